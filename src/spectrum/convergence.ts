// What a solve is after, and how far a set of Ritz pairs is from it.
import type { Estimates } from '../block/residuals.ts';
import { range } from '../dense/matrix.ts';
import type { Range } from '../filters/filter.ts';

/** The largest eigenvalues are the smallest of the negated matrix, so solvers meet only these three. */
export type Target =
  | { readonly kind: 'smallest'; readonly k: number }
  | { readonly kind: 'near'; readonly centre: number; readonly k: number }
  | { readonly kind: 'interval'; readonly interval: Range };

export interface Criterion {
  readonly target: Target;
  readonly tol: number;
  /** Where the caller's zero lies, since the matrix may have been shifted. */
  readonly origin: number;
  /** The rounding error of a product with a unit vector. A value this near the origin is zero. */
  readonly rounding: number;
  /** For a graded matrix, how many times smaller that error may be for some vectors. */
  readonly grading?: number;
  /** What `tol` is relative to, if a larger solve has settled that already. */
  readonly scale?: number;
}

export interface Convergence {
  /** The pairs that would be the answer, ascending. */
  readonly wanted: readonly number[];
  /** Those of them that are not accurate enough yet. */
  readonly unconverged: readonly number[];
  /** For each pair, the factor by which its residual has yet to fall. Unconverged pairs have more than 1. */
  readonly excess: Float64Array;
  /** What `tol` is relative to. It is 0 while no nonzero eigenvalue is known. */
  readonly scale: number;
  /** The largest residual of an unconverged pair, or 0. */
  readonly worst: number;
  /** The largest rounding error of a product with a wanted vector. */
  readonly rounding: number;
}

type Measured = Estimates & { readonly roundings: Float64Array };

/** A value within this of an interval's edge, relative to the scale, counts as lying on it. */
export const EDGE_TOLERANCE = 1e-10;
/** An edge is often an eigenvalue that other software computed, so one this near it is on it whatever the residual. */
export const EDGE_ROUNDING = 1e-12;
/** Residuals are brought a little under the tolerance, so that they still meet it when recomputed. */
const HEADROOM = 0.9;

/** How far a value lies outside a range; negative inside. */
export function outside([lo, hi]: Range, value: number): number {
  return Math.max(lo - value, value - hi);
}

/**
 * Whether a Ritz pair may stand for an eigenvalue in the interval. A mixture of eigenvectors from both sides has a
 * Ritz value inside, but its squared residual is at least (theta - lo)(hi - theta). Short of that proof, pairs with a
 * residual above `reach` are taken for such mixtures.
 */
function mayBeInside([lo, hi]: Range, value: number, residual: number, reach: number): boolean {
  if (residual ** 2 < (value - lo) * (hi - value)) return true;
  return residual <= reach && outside([lo, hi], value) <= 2 * residual;
}

function select({ target, origin }: Criterion, { values, residuals, roundings }: Measured, reach: number): number[] {
  const all = range(0, values.length);
  if (target.kind === 'smallest') return all.slice(0, target.k);
  if (target.kind === 'interval') {
    const doubt = (j: number): number =>
      residuals[j] + roundings[j] + (EDGE_ROUNDING / 2) * Math.abs(values[j] - origin);
    return all.filter((j) => mayBeInside(target.interval, values[j], doubt(j), reach));
  }
  // This is |(A - centre) x|, which a mixture of far eigenvectors cannot make small.
  const distance = (j: number): number => Math.hypot(values[j] - target.centre, residuals[j]);
  const nearest = all.sort((i, j) => distance(i) - distance(j)).slice(0, target.k);
  return nearest.sort((i, j) => i - j);
}

/** The largest wanted magnitude or, if all those are zero, the least of the others that is surely not. */
function scaleOf({ origin }: Criterion, { values, residuals, roundings }: Measured, wanted: readonly number[]): number {
  const magnitudes = values.map((value, j) =>
    Math.abs(value - origin) > 16 * roundings[j] ? Math.abs(value - origin) : 0,
  );
  const largest = largestAt(magnitudes, wanted);
  if (largest > 0) return largest;
  const nonzero = range(0, values.length).filter((j) => magnitudes[j] > 2 * residuals[j]);
  // A rough pair may hide eigenvalues far nearer to zero than its own.
  const least = (j: number): number => magnitudes[j] / (magnitudes[j] > 1e3 * residuals[j] ? 1.001 : 64);
  return nonzero.length > 0 ? Math.min(...nonzero.map(least)) : 0;
}

function largestAt(list: Float64Array, indices: readonly number[]): number {
  return indices.reduce((max, j) => Math.max(max, list[j]), 0);
}

export function testConvergence(criterion: Criterion, estimates: Estimates, reach = Infinity): Convergence {
  const pairs = { ...estimates, roundings: estimates.roundings ?? estimates.values.map(() => criterion.rounding) };
  const { target, tol } = criterion;
  const wanted = select(criterion, pairs, reach);
  const scale = criterion.scale ?? scaleOf(criterion, pairs, wanted);
  const excess = pairs.values.map((value, j) => {
    const residual = Math.max(pairs.residuals[j], pairs.reported[j]);
    // A pair that straddles an edge goes on until it is clear of the edge, or on it.
    const room = target.kind === 'interval' ? Math.abs(outside(target.interval, value)) / 3 : Infinity;
    const allowed = Math.min(HEADROOM * tol * scale, Math.max(room, EDGE_TOLERANCE * scale));
    return residual && residual / (scale > 0 ? allowed : 2 * pairs.roundings[j]);
  });
  const unconverged = wanted.filter((j) => excess[j] > 1);
  return {
    wanted,
    unconverged,
    excess,
    scale,
    worst: largestAt(pairs.residuals, unconverged),
    rounding: largestAt(pairs.roundings, wanted),
  };
}

/** The residual that the answer was held to: the tolerance, or the floor where that came first. */
export function accuracyOf(criterion: Criterion, { scale, worst, rounding }: Convergence): number {
  return Math.max(criterion.tol * scale, worst, 4 * rounding);
}

/**
 * Where an eigenvalue that is not in the answer would make the answer wrong. For a count this stops short of the
 * last value by the accuracy, because any choice among equal values is right. Its ends cross if there is no such place.
 */
export function intervalToCertify(criterion: Criterion, values: Float64Array, convergence: Convergence): Range {
  const { target } = criterion;
  if (target.kind === 'interval') return target.interval;
  const margin = 2 * accuracyOf(criterion, convergence);
  const answer = convergence.wanted.map((j) => values[j]);
  if (target.kind === 'smallest') return [-Infinity, Math.max(...answer) - margin];
  const radius = Math.max(...answer.map((value) => Math.abs(value - target.centre))) - margin;
  return [target.centre - radius, target.centre + radius];
}
