import { dot, mix, norm } from '../../dense/vector.ts';
import { scaleFor } from '../../problem/scaling.ts';
import { check } from '../../request/checks.ts';
import { DEFAULT_TOL } from '../../request/request.ts';
import { connectedComponents } from '../../sparse/components.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import { type CsrMatrix, multiplyVector } from '../../sparse/csr.ts';
import { normBound } from '../../sparse/spectral.ts';
import { borderedSolver } from '../bordered.ts';
import { checkSpecialOptions, ITERATION_OPTIONS, invalidMatrix, readSymmetric, scaled } from '../input.ts';
import { type IterationOptions, type RunReport, runMetered } from '../run.ts';
import { monotoneIteration, type NodaResult, perronIteration, rowOfPositiveCoupling } from './iteration.ts';

/** The options of `monotonePair`. */
export interface MonotoneOptions extends IterationOptions {
  /** Fixes the paper's gamma, from 0 to below 1: the larger, the rougher the inner solves. By default it adapts. */
  relaxation?: number;
}

/** An eigenvalue with a strictly positive vector, and a bracket around it. */
export interface PositivePair extends RunReport {
  readonly value: number;
  /** Of unit length. Every entry is above zero, also if the iteration has not converged. */
  readonly vector: Float64Array;
  /** The true eigenvalue lies between these two, also if the iteration has not converged. */
  readonly bracket: readonly [number, number];
  /** |A x - lambda x|. */
  readonly residual: number;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** The iteration is linear at first, for longer the more localised the vector is, and then quadratic. */
const MAX_ITERATIONS = 200;

const STOPS: Record<NodaResult['stop'], string[]> = {
  tol: [],
  rounding: ['The residual cannot fall below `tol`, because of rounding; the bracket is still true.'],
  iterations: ['Stopped by `maxIterations`; raise it to go on.'],
  sign: [
    'An iterate lost its sign, so the one before is returned. The matrix is ill-conditioned or not monotone; use `eigsh`.',
  ],
};
const ASSUMED =
  'Some entries off the diagonal are positive, so monotonicity is not proved, and the result rests on it.';

function readIrreducible(input: MatrixInput): CsrMatrix {
  const matrix = readSymmetric(input, 'the matrix');
  const { count } = connectedComponents(matrix);
  if (count === 1) return matrix;
  const remedy = 'pass one of them at a time, or use `eigsh`';
  throw invalidMatrix(`The matrix is reducible: its graph has ${count} components; ${remedy}.`);
}

/**
 * Encloses the eigenvalue from any positive unit x, allowing for rounding. The quotients (A x)_i / x_i give one side
 * (Collatz and Wielandt). The other is |A x|, which lies between the least and the greatest |lambda|.
 */
function bracketOf(a: CsrMatrix, x: Float64Array, side: 'largest' | 'smallest'): [number, number] {
  const image = multiplyVector(a, x);
  const sizes = multiplyVector({ ...a, data: a.data.map(Math.abs) }, x);
  const errors = sizes.map((size, i) => (a.indptr[i + 1] - a.indptr[i] + 2) * Number.EPSILON * size);
  const slack = norm(errors) + a.rows * Number.EPSILON * norm(image);
  if (side === 'largest') {
    return [norm(image) - slack, image.reduce((max, entry, i) => Math.max(max, (entry + errors[i]) / x[i]), 0)];
  }
  const least = image.reduce((min, entry, i) => Math.min(min, (entry - errors[i]) / x[i]), Infinity);
  return [Math.max(0, least), norm(image) + slack];
}

function positivePair(given: CsrMatrix, side: 'largest' | 'smallest', options: MonotoneOptions): Promise<PositivePair> {
  const { tol = DEFAULT_TOL, maxIterations = MAX_ITERATIONS, relaxation } = options;
  const scale = scaleFor(normBound(given));
  const a = scaled(given, scale);
  return runMetered(options, async (ws, meter) => {
    const iteration = side === 'largest' ? perronIteration : monotoneIteration;
    const solve = borderedSolver(ws, meter);
    const { vector, iterations, stop } = await iteration(a, { tol, maxIterations, relaxation, solve });
    meter.iterations = iterations;
    const image = multiplyVector(a, vector);
    const [lower, upper] = bracketOf(a, vector, side);
    const value = Math.max(lower, Math.min(upper, dot(vector, image)));
    return {
      value: value / scale,
      vector,
      bracket: [lower / scale, upper / scale] as const,
      residual: norm(mix(1, image, -value, vector)) / scale,
      converged: stop === 'tol' || stop === 'rounding',
      warnings: [...STOPS[stop], ...(side === 'smallest' && rowOfPositiveCoupling(a) !== undefined ? [ASSUMED] : [])],
    };
  });
}

/**
 * The largest eigenvalue of a nonnegative irreducible symmetric matrix, such as a connected graph's, with a vector that
 * is positive in every entry, however small.
 *
 * @example
 * const { value, vector: centrality, bracket } = await perronPair(adjacency);
 */
export async function perronPair(matrix: MatrixInput, options: IterationOptions = {}): Promise<PositivePair> {
  checkSpecialOptions(options, ITERATION_OPTIONS);
  const b = readIrreducible(matrix);
  const negative = b.data.find((entry) => entry < 0);
  if (negative !== undefined) {
    throw invalidMatrix(
      `A Perron pair needs a nonnegative matrix, but an entry is ${negative}; use \`eigsh\` with \`largest\`.`,
    );
  }
  return positivePair(b, 'largest', options);
}

/**
 * The eigenvalue nearest zero of an irreducible symmetric matrix whose inverse is nonnegative, such as a grounded
 * Laplacian, with a vector that is positive in every entry.
 *
 * @example
 * const { value, vector, bracket } = await monotonePair([[2, -1], [-1, 3]]);
 */
export async function monotonePair(matrix: MatrixInput, options: MonotoneOptions = {}): Promise<PositivePair> {
  checkSpecialOptions(options, [...ITERATION_OPTIONS, 'relaxation']);
  const isShare = (x: number): boolean => typeof x === 'number' && x >= 0 && x < 1;
  check('relaxation', options.relaxation, isShare, 'a number from 0 to below 1');
  return positivePair(readIrreducible(matrix), 'smallest', options);
}
