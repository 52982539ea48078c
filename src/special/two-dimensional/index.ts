import { eigsh } from '../../api/eigsh.ts';
import type { Meter } from '../../block/meter.ts';
import { scaleFor } from '../../problem/scaling.ts';
import { check, invalid } from '../../request/checks.ts';
import { DEFAULT_TOL } from '../../request/request.ts';
import type { EigenResult, EigshOptions } from '../../request/types.ts';
import { addSparse } from '../../sparse/algebra.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import { type CsrMatrix, gershgorin } from '../../sparse/csr.ts';
import { normBound } from '../../sparse/spectral.ts';
import { borderedSolver } from '../bordered.ts';
import { checkSpecialOptions, ITERATION_OPTIONS, invalidMatrix, readSymmetric, scaled } from '../input.ts';
import { type IterationOptions, type RunReport, runMetered } from '../run.ts';
import { type LowestPairs, minimax } from './minimax.ts';
import { nearestTriplet, ritzTriplets, twoDimensionalRqi } from './rqi.ts';

/** The options of `twoDimensionalPair`. */
export interface TwoDimensionalOptions extends IterationOptions {
  /** Where to start. A problem has many solutions, and the iteration finds one, as a rule one that is near. */
  start: { readonly mu: number; readonly value: number };
}

/** A solution of the two-dimensional eigenproblem. */
export interface TwoDimensionalPair extends RunReport {
  readonly mu: number;
  /** An eigenvalue of A - mu C. */
  readonly value: number;
  /** Its unit eigenvector, with x^T C x = 0. */
  readonly vector: Float64Array;
  /** The answer is exact for matrices within about this relative distance of A and C. `tol` applies to it. */
  readonly backwardError: number;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** The least value of the larger of two Rayleigh quotients, and where it is taken. */
export interface MinimaxResult extends RunReport {
  /** max(x^T A x, x^T B x) at `vector`. */
  readonly value: number;
  readonly vector: Float64Array;
  /** No unit vector does better than this. It is within `tol` times the larger norm of `value`, if converged. */
  readonly lowerBound: number;
  /** The weight for which the lowest eigenvalue of (1 - mu) A + mu B gives `lowerBound`. */
  readonly mu: number;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** The iteration converges in a few steps or wanders. The minimax can start it again, and so gives up sooner. */
const MAX_ITERATIONS = 30;
const MAX_MINIMAX_ITERATIONS = 6;
/** The two vectors that start the iteration need not be accurate. */
const START_TOL = 1e-6;
/** The backward error that rounding leaves. */
const FLOOR = 4 * Number.EPSILON;
/** The bounds of the minimax cannot close further than the error bounds of eigenvalues, in rounding units. */
const LEAST_GAP_ULPS = 4096;

async function meteredEigsh(meter: Meter, matrix: CsrMatrix, options: EigshOptions): Promise<EigenResult> {
  const result = await eigsh(matrix, options);
  meter.matvecs += result.stats.matvecs;
  return result;
}

/**
 * Solves the 2D eigenproblem (A - mu C) x = lambda x, x^T C x = 0 for real symmetric A and indefinite C: a stationary
 * point or a crossing of the eigenvalue curves of A - mu C.
 *
 * @example
 * const { mu, value, vector } = await twoDimensionalPair(A, C, { start: { mu: 0, value: -1 } });
 */
export async function twoDimensionalPair(
  A: MatrixInput,
  C: MatrixInput,
  options: TwoDimensionalOptions,
): Promise<TwoDimensionalPair> {
  checkSpecialOptions(options, [...ITERATION_OPTIONS, 'start']);
  const { start, tol = DEFAULT_TOL, maxIterations = MAX_ITERATIONS, ...run } = options;
  if (start === undefined) throw invalid('`start` is needed: a guess such as { mu: 0, value: 1 }.');
  check('start', start, (x) => Number.isFinite(x?.mu) && Number.isFinite(x?.value), '{ mu, value }, both finite');
  const a = readSymmetric(A, 'A');
  const c = readSymmetric(C, 'C', a.rows);
  const [bottom, top] = gershgorin(c);
  if (bottom >= 0 || top <= 0) {
    throw invalidMatrix('C must have eigenvalues of both signs, and this one is semidefinite.');
  }
  const [scaleA, scaleC] = [scaleFor(normBound(a)), scaleFor(normBound(c))];
  const pencil = { a: scaled(a, scaleA), c: scaled(c, scaleC) };
  const guess = { mu: (start.mu * scaleA) / scaleC, value: start.value * scaleA };

  return runMetered(options, async (ws, meter) => {
    const nearby = { ...run, near: guess.value, k: 2, tol: START_TOL, completeness: 'unchecked' } as const;
    const { vector } = await meteredEigsh(meter, addSparse(1, pencil.a, -guess.mu, pencil.c), nearby);
    const first = nearestTriplet(ritzTriplets(pencil, vector(0), vector(1)), guess);
    const settings = { tol: Math.max(tol, FLOOR * Math.sqrt(a.rows)), maxIterations, solve: borderedSolver(ws, meter) };
    const { iterations, ...found } = await twoDimensionalRqi(pencil, first, settings);
    meter.iterations = iterations;
    const converged = found.backwardError <= settings.tol;
    const warning = converged
      ? 'The backward error cannot fall below `tol`, because of rounding.'
      : `No solution was reached in ${iterations} steps; try another \`start\`, and check that C is indefinite.`;
    const warnings = found.backwardError <= tol ? [] : [warning];
    return { ...found, mu: (found.mu * scaleC) / scaleA, value: found.value / scaleA, converged, warnings };
  });
}

/**
 * The unit vector that minimises the larger of two Rayleigh quotients, max(x^T A x, x^T B x), with a lower bound that
 * shows the minimum to be global.
 *
 * @example
 * const { value, vector, lowerBound } = await minimaxRayleigh([[1, 0], [0, 3]], [[3, 0], [0, 1]]);
 */
export async function minimaxRayleigh(
  A: MatrixInput,
  B: MatrixInput,
  options: Omit<IterationOptions, 'maxIterations'> = {},
): Promise<MinimaxResult> {
  checkSpecialOptions(options, ['tol']);
  const a = readSymmetric(A, 'A');
  const b = readSymmetric(B, 'B', a.rows);
  const scale = scaleFor(Math.max(normBound(a), normBound(b)));

  return runMetered(options, async (ws, meter) => {
    const tol = Math.max(options.tol ?? DEFAULT_TOL, LEAST_GAP_ULPS * ws.engine.epsilon.double);
    const lowest: LowestPairs = async (matrix, smallest, vectors) => {
      const initial = vectors.length > 0 ? vectors : undefined;
      const found = await meteredEigsh(meter, matrix, { ...options, smallest, initial, tol: tol / 10 });
      const isLowest = found.converged && found.completeness !== 'unchecked';
      return Array.from(found.values, (value, i) => ({
        value,
        error: isLowest ? found.errorBounds[i] : Infinity,
        vector: found.vector(i),
      }));
    };
    const settings = { tol, maxIterations: MAX_MINIMAX_ITERATIONS, solve: borderedSolver(ws, meter) };
    const { iterations, ...found } = await minimax(scaled(a, scale), scaled(b, scale), lowest, settings);
    meter.iterations = iterations;
    const warnings = [];
    if (!found.converged) warnings.push('`value` and `lowerBound` did not meet; the minimum lies between them.');
    else if (tol > (options.tol ?? tol))
      warnings.push(`Rounding allows no \`tol\` below ${tol.toPrecision(2)} here, so that was used.`);
    return { ...found, value: found.value / scale, lowerBound: found.lowerBound / scale, warnings };
  });
}
