// C.-S. Liu, "An inexact Noda iteration for computing the smallest eigenpair of a large irreducible monotone matrix".
//
// Inverse iteration whose shift is a bound on the eigenvalue, so that the shifted inverse has no negative entry and
// every iterate stays positive. The bound improves with each iterate, in the end quadratically.

import { dot, mix, norm, normalised } from '../../dense/vector.ts';
import type { WebeigsError } from '../../errors.ts';
import { type CsrMatrix, multiplyVector } from '../../sparse/csr.ts';
import { normBound, shifted } from '../../sparse/spectral.ts';
import type { BorderedSolver, NewtonSettings } from '../bordered.ts';
import { invalidMatrix } from '../input.ts';

export interface NodaSettings extends NewtonSettings {
  /** The paper's gamma, in [0, 1): how inexact the inner solves may be. By default it falls with the bound's progress. */
  readonly relaxation?: number;
}

export interface NodaResult {
  /** Of unit length, and strictly positive. */
  readonly vector: Float64Array;
  readonly iterations: number;
  /** 'rounding': the residual is as small as f64 allows, but above `tol`. */
  readonly stop: 'tol' | 'rounding' | 'iterations' | 'sign';
}

/** The residual that rounding leaves, relative to the norm of the matrix. */
const ROUNDING = 8 * Number.EPSILON;
/** Of one solve. Each gains five digits or more, even in f32. */
const REFINEMENTS = 4;
/** The sweeps of `repair` end sooner, unless the vector decays along a winding path. */
const REPAIR_SWEEPS = 60;
/** Entries that decay away from a localised peak stop here, short of underflow. */
const LEAST_ENTRY = 1e-290;
/** The gamma of the one solve that finds a first bound. */
const FIRST_RELAXATION = 1e-3;
/** The residual for a column of the inverse, and the share of its norm that a solve in f32 may still get wrong. */
const PROBE = { tol: 1e-10, noise: 1e-4 };

const least = (x: Float64Array): number => x.reduce((a, b) => Math.min(a, b));
const greatest = (x: Float64Array): number => x.reduce((a, b) => Math.max(a, b));
const quotients = (x: Float64Array, y: Float64Array): Float64Array => x.map((entry, i) => entry / y[i]);

/** The row of the largest positive entry off the diagonal. Without one, A is a Z-matrix: monotone if some A x > 0. */
export function rowOfPositiveCoupling({ rows, indptr, indices, data }: CsrMatrix): number | undefined {
  let row: number | undefined;
  for (let i = 0, largest = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1]; p++)
      if (indices[p] !== i && data[p] > largest) [row, largest] = [i, data[p]];
  }
  return row;
}

/**
 * S^-1 x = v / pivot for a unit x, with a residual of at most `allowance`. S turns singular as the iteration converges,
 * but not on the complement of x, which is where the device solves. Residuals are formed on the host, in f64.
 */
async function invert(
  s: CsrMatrix,
  x: Float64Array,
  allowance: number,
  solve: BorderedSolver,
): Promise<{ v: Float64Array; pivot: number }> {
  const rounding = ROUNDING * normBound(s);
  for (let v = x, round = 0; ; round++) {
    const image = multiplyVector(s, v);
    const pivot = dot(x, image);
    const residual = mix(1, image, -pivot, x);
    const goal = Math.max(allowance * pivot, rounding * norm(v));
    if (norm(residual) <= goal || round === REFINEMENTS)
      return { v, pivot: pivot < -rounding ? pivot : Math.max(pivot, 0) };
    const [correction] = await solve(s, [x], [residual], goal / norm(residual) / 4);
    v = mix(1, v, -1, correction);
  }
}

/**
 * A Krylov solve is accurate in norm only, and leaves noise of either sign in entries that are tiny. For a Z-matrix,
 * Gauss-Seidel sweeps on S v = b add only positive terms, and so restore each entry's sign and its leading digits.
 */
function repair({ rows, indptr, indices, data }: CsrMatrix, v: Float64Array, b: Float64Array): Float64Array {
  const repaired = v.map((entry) => Math.max(entry, LEAST_ENTRY));
  for (let sweep = 0, isRepaired = false; sweep < REPAIR_SWEEPS && !isRepaired; sweep++) {
    isRepaired = true;
    for (let step = 0; step < rows; step++) {
      const i = sweep % 2 ? rows - 1 - step : step;
      let [sum, diagonal] = [b[i], 0];
      for (let p = indptr[i]; p < indptr[i + 1]; p++) {
        if (indices[p] === i) diagonal = data[p];
        else sum -= data[p] * repaired[indices[p]];
      }
      if (diagonal <= 0 || Math.abs(sum - diagonal * repaired[i]) <= b[i] / 8 + ROUNDING * sum) continue;
      isRepaired &&= sum < diagonal * LEAST_ENTRY && repaired[i] === LEAST_ENTRY;
      repaired[i] = Math.max(sum / diagonal, LEAST_ENTRY);
    }
  }
  return repaired;
}

/** The next iterate before it is normalised, and the next bound; or undefined if the iterate is not positive. */
type NodaStep = (
  x: Float64Array,
  bound: number,
  gamma: number,
) => Promise<{ y: Float64Array; bound: number } | undefined>;

async function iterate(
  a: CsrMatrix,
  x: Float64Array,
  bound: number,
  settings: NodaSettings,
  step: NodaStep,
): Promise<NodaResult> {
  const rounding = 8 * ROUNDING * normBound(a);
  for (let iterations = 0, gamma = 0.5; ; iterations++) {
    const residual = norm(mix(1, multiplyVector(a, x), -bound, x));
    if (residual <= settings.tol * bound) return { vector: x, iterations, stop: 'tol' };
    if (residual <= rounding) return { vector: x, iterations, stop: 'rounding' };
    if (iterations === settings.maxIterations) return { vector: x, iterations, stop: 'iterations' };
    const next = await step(x, bound, settings.relaxation ?? gamma);
    if (!next) return { vector: x, iterations, stop: 'sign' };
    gamma = Math.min(0.5, Math.abs(next.bound - bound) / Math.max(next.bound, bound));
    [x, bound] = [normalised(next.y), next.bound];
  }
}

const uniform = (rows: number): Float64Array => normalised(new Float64Array(rows).fill(1));

/** The Perron vector of a nonnegative irreducible B. The bound s falls to the spectral radius. */
export function perronIteration(b: CsrMatrix, settings: NodaSettings): Promise<NodaResult> {
  const boundFrom = (x: Float64Array): number => greatest(quotients(multiplyVector(b, x), x));
  const start = uniform(b.rows);
  return iterate(b, start, boundFrom(start), settings, async (x, s, gamma) => {
    // (s I - B) y = x
    const matrix = shifted(b, s, -1);
    const { v, pivot } = await invert(matrix, x, gamma * least(x), settings.solve);
    const y = repair(matrix, v, mix(Math.max(pivot, 0), x, 0, x));
    return { y, bound: Math.min(s, boundFrom(y)) };
  });
}

function notMonotone(evidence: string): WebeigsError {
  const remedy = 'Use `eigsh` with `near: 0` for its smallest eigenvalue.';
  return invalidMatrix(`The matrix is singular or not monotone: ${evidence}. ${remedy}`);
}

/** Looks for a negative entry in one column of the inverse. That of the largest positive coupling is the likeliest. */
async function probeInverse(a: CsrMatrix, suspect: number, solve: BorderedSolver): Promise<void> {
  const [column] = await solve(a, [], [new Float64Array(a.rows).fill(1, suspect, suspect + 1)], PROBE.tol);
  if (least(column) < -PROBE.noise * norm(column))
    throw notMonotone(`column ${suspect} of its inverse has a negative entry`);
}

/** The positive eigenvector of an irreducible A with A^-1 >= 0. The bound, the paper's 1 / s, rises to the eigenvalue. */
export async function monotoneIteration(a: CsrMatrix, settings: NodaSettings): Promise<NodaResult> {
  const suspect = rowOfPositiveCoupling(a);
  if (suspect !== undefined) await probeInverse(a, suspect, settings.solve);
  const signsAreKnown = suspect === undefined;
  async function solvePositive(bound: number, x: Float64Array, gamma: number): ReturnType<typeof invert> {
    const matrix = shifted(a, bound);
    const { v, pivot } = await invert(matrix, x, gamma * least(x), settings.solve);
    return { v: signsAreKnown && bound > 0 && pivot >= 0 ? repair(matrix, v, mix(pivot, x, 0, x)) : v, pivot };
  }

  // A z = x gives the first bound, min(x / z).
  const start = uniform(a.rows);
  const z = await solvePositive(0, start, FIRST_RELAXATION);
  if (!(z.pivot > ROUNDING * normBound(a) && least(z.v) > 0)) throw notMonotone('A x = 1 has no positive solution');
  const first = (1 - FIRST_RELAXATION) * z.pivot * least(quotients(start, z.v));

  return iterate(a, start, first, settings, async (x, bound, gamma) => {
    // (s A - I) y = A x, so y = (x + (A - I / s)^-1 x / s) / s. It is kept as y * pivot * s, which stays finite.
    const { v, pivot } = await solvePositive(bound, x, gamma);
    const y = mix(pivot, x, bound, v);
    if (!(pivot >= 0 && least(y) > 0)) return undefined;
    // s <- s - (1 - gamma) min(x / y)
    return { y, bound: bound / (1 - (1 - gamma) * pivot * least(quotients(x, y))) };
  });
}
