// The completeness check. If a unit eigenvector v with a wanted eigenvalue is missing from the answer, then for z
// deflated against the answer and a filter p that is at least 1 on the interval to certify, |p(A) z| >= |v . z|. A random z
// has |v . z| near 1 / sqrt(n), so a filtered block that is much shorter than that shows there is no such v.
import { applyFilter } from '../block/apply-filter.ts';
import { pick, randomBlock } from '../block/columns.ts';
import { deflate, massTimes, operatorOf, type Problem } from '../block/problem.ts';
import type { Pairs } from '../block/residuals.ts';
import { range } from '../dense/matrix.ts';
import { bandFilter, bandOf, cutForRate, endFilter, growthRate } from '../filters/chebyshev.ts';
import { angleOf, clip, degreeOf, extremesOn, type Filter, type Range } from '../filters/filter.ts';
import type { Convergence, Criterion } from '../spectrum/convergence.ts';
import { accuracyOf, EDGE_TOLERANCE, intervalToCertify, outside } from '../spectrum/convergence.ts';

/**
 * One uniform random column has |v . z| < OVERLAP / sqrt(n) with probability at most 0.82 OVERLAP (by Ball's bound on
 * the slices of a cube), so all of them do with probability under 1e-6.
 */
const COLUMNS = 8;
const OVERLAP = 0.2;

/** Unwanted pairs that can be deflated too, which moves the nearest rival away and makes the check cheap. */
export interface Guards {
  readonly columns: readonly number[];
  /** The most of a missing eigenvector's squared length that they could hold. */
  readonly hidden: number;
}

/** A pair at a distance d from the interval to certify has an overlap of at most residual / d with an eigenvector in it. */
export function guardsOf(criterion: Criterion, { values, residuals }: Pairs, convergence: Convergence): Guards {
  const toCertify = intervalToCertify(criterion, values, convergence);
  const distance = (j: number): number => Math.max(0, outside(toCertify, values[j]));
  const gap = values.reduce((max, _, j) => (4 * residuals[j] < distance(j) ? Math.max(max, distance(j)) : max), 0);
  // The rest of a cluster that the count cuts is at no distance. But a pair that is accurate on the scale of the gap
  // can only mix eigenvectors that the filter treats alike, so deflating it leaves any extra one in view.
  const accuracy =
    criterion.target.kind === 'interval' ? EDGE_TOLERANCE * convergence.scale : accuracyOf(criterion, convergence);
  const harmless = Math.max(accuracy, Math.min(gap / 256, Math.sqrt(accuracy * gap) / 16));
  const share = (j: number): number => (residuals[j] <= harmless ? 0 : (residuals[j] / distance(j)) ** 2);
  const wanted = new Set(convergence.wanted);
  const others = range(0, values.length).filter((j) => !wanted.has(j) && share(j) < 1 / 16);
  const columns: number[] = [];
  let hidden = 0;
  for (const j of others.sort((a, b) => share(a) - share(b))) {
    if (hidden + share(j) > 1 / 8) break;
    hidden += share(j);
    columns.push(j);
  }
  return { columns, hidden };
}

/** Filters that are at least 1 on the interval to certify, and smaller by exp(degree * rate) beyond some distance from it. */
interface Family {
  /** The rate that leaves out all beyond these rivals. */
  rateFor(rivals: number[]): number;
  /** How fast the filter's peak outgrows the damped part, at that rate. */
  peakRate(rate: number): number;
  /** The logarithm of the peak that f32 can carry. */
  readonly headroom: number;
  filter(rate: number, degree: number): Filter;
}

function endFamily([bottom, top]: Range, edge: number): Family {
  const damped = (rate: number): Range => [cutForRate(edge, top, rate), top];
  return {
    rateFor: (rivals) => growthRate([Math.min(Math.max(edge, ...rivals), (edge + top) / 2), top], edge),
    peakRate: (rate) => growthRate(damped(rate), Math.min(bottom, edge)),
    headroom: 23,
    filter: (rate, degree) => endFilter(damped(rate), degree, edge),
  };
}

function bandFamily(bounds: Range, toCertify: Range): Family {
  const { middle, half } = bandOf(bounds, toCertify);
  return {
    rateFor(rivals) {
      const offsets = rivals.map((value) => angleOf(bounds, value) - middle);
      const sides = [Math.max(0, ...offsets), -Math.min(0, ...offsets)].filter((offset) => offset > half);
      return sides.length > 0 ? Math.sqrt(Math.min(...sides) ** 2 - half ** 2) : half / 2;
    },
    peakRate: (rate) => Math.hypot(rate, half),
    headroom: 16,
    filter(rate, degree) {
      const filter = bandFilter(bounds, { middle, half: Math.hypot(rate, half) }, degree);
      const [least] = extremesOn(filter, toCertify);
      return { domain: bounds, coefficients: filter.coefficients.map((c) => c / least) };
    },
  };
}

/**
 * Whether a fresh random block shows that no wanted eigenvalue is missing. False means that it found something, or
 * that it could not tell within `budget` products.
 */
export function nothingMissing(
  problem: Problem,
  criterion: Criterion,
  bounds: Range,
  { pairs, convergence, budget }: { pairs: Pairs; convergence: Convergence; budget: number },
): Promise<boolean> {
  const { ws, rows, meter } = problem;
  const toCertify = intervalToCertify(criterion, pairs.values, convergence);
  const guards = guardsOf(criterion, pairs, convergence);
  const atEnd = criterion.target.kind === 'smallest';
  const family = atEnd ? endFamily(bounds, toCertify[1]) : bandFamily(bounds, clip(toCertify, bounds));
  const limit = meter.matvecs + budget;

  return ws.scope(async () => {
    const known = pick(ws, pairs.vectors, [...convergence.wanted, ...guards.columns], 'single');
    const locked = pick(ws, problem.locked, undefined, 'single');
    const deflated = [...locked, ...known];
    let z = randomBlock(problem, COLUMNS, 'single');
    await problem.constraint?.project(z);
    await deflate(problem, z, deflated);

    // The logarithm of the overlap that each column could still have had with a missing eigenvector, over OVERLAP.
    const doubts = new Float64Array(COLUMNS).fill(Math.log(Math.sqrt(rows / (problem.mass?.lowest ?? 1)) / OVERLAP));
    // Without guards, the first guard pair is the best guess at how far off the nearest rival is.
    const rivals = guards.columns.map((j) => pairs.values[j]);
    const guard = pairs.values[convergence.wanted.length];
    if (atEnd && guard !== undefined) rivals.push((toCertify[1] + guard) / 2);
    let rate = Math.max(family.rateFor(rivals), (16 * COLUMNS) / budget);
    for (let pass = 0; meter.matvecs < limit; pass++) {
      const needed = Math.ceil((Math.max(...doubts) + (atEnd ? 1.5 : 3)) / rate);
      const allowed = Math.floor(family.headroom / family.peakRate(rate));
      // Where far outliers would hold the degree down, every step is deflated instead.
      const stepwise = atEnd && allowed < needed && allowed * rate < 2;
      const filter = family.filter(rate, stepwise ? needed : Math.max(2, Math.min(needed, allowed)));
      const filtered = await meter.time(ws, 'filter', () =>
        applyFilter(ws, operatorOf(problem, stepwise ? deflated : []), filter, z),
      );
      ws.free(z);
      z = filtered;
      await deflate(problem, z, deflated);
      await deflate(problem, z, deflated);
      const [squares] = await ws.scope(async () => ws.read(ws.dots(z, await massTimes(problem, z))));
      const lengths = squares.data.map((square) => Math.sqrt(Math.max(square, 1e-30)));
      for (const [j, length] of lengths.entries()) doubts[j] += Math.log(length / (1 - guards.hidden));
      if (doubts.every((doubt) => doubt < 0)) return true;

      const shrinkage = Math.max(...lengths);
      if (!(shrinkage < 0.9)) return false;
      if (pass > 0 && -Math.log(shrinkage) < 0.4 * rate * degreeOf(filter)) rate /= 2;
      const rescale = lengths.map((length) => 1 / length);
      ws.combine(z, rescale, z, 0);
    }
    return false;
  });
}
