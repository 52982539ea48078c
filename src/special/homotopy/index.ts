import { eigsh } from '../../api/eigsh.ts';
import { addStats } from '../../driver/monitor.ts';
import { resultOf } from '../../driver/result.ts';
import { WebeigsError } from '../../errors.ts';
import { checkWhole, invalid } from '../../request/checks.ts';
import type { EigenResult, Stats } from '../../request/types.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import { analyse, countInertia } from '../../sparse/factor/index.ts';
import { shifted } from '../../sparse/spectral.ts';
import { checkSpecialOptions, ITERATION_OPTIONS, readIndices, readSymmetric } from '../input.ts';
import type { IterationOptions } from '../run.ts';
import { homotopy } from './continuation.ts';

/** The options of `homotopyEigenpairs`. */
export interface HomotopyOptions extends IterationOptions {
  /** The first and the last eigenpair wanted, counted from 0 in ascending order. */
  indices: readonly [number, number];
  /** The order of the diagonal blocks that the curves start from. The default is 100. */
  blockRows?: number;
}

/** A dense block of this order is solved in about a millisecond. */
const BLOCK_ROWS = 100;
/** Before the last step, pairs serve only as the next prediction. */
const PASSING_TOL = 1e-3;
/** A run takes tens of factorisations, so one of them may take a minute or so. */
const MAX_FLOPS = 1e12;

/**
 * Eigenpairs of a real symmetric matrix by their indices, interior ones too, followed from those of its diagonal blocks.
 * Inertia counts prove the indices, so the matrix must be one that can be factorised.
 *
 * @example
 * const { values, vector } = await homotopyEigenpairs(A, { indices: [240, 259] });
 */
export async function homotopyEigenpairs(matrix: MatrixInput, options: HomotopyOptions): Promise<EigenResult> {
  const started = performance.now();
  checkSpecialOptions(options, [...ITERATION_OPTIONS, 'indices', 'blockRows']);
  const { indices, blockRows = BLOCK_ROWS, ...passed } = options;
  if (indices === undefined)
    throw invalid('`indices` is needed: the first and the last eigenpair wanted, such as [0, 9].');
  checkWhole('blockRows', blockRows, 1);
  const a = readSymmetric(matrix, 'the matrix');
  const [first, end] = readIndices(indices, a.rows);
  const analysis = analyse(a, { maxFlops: MAX_FLOPS });
  if (!analysis) {
    throw new WebeigsError(
      'TOO_LARGE',
      'The matrix fills in too much for inertia counts; use `eigsh` with `interval`.',
    );
  }

  const costs: Stats[] = [];
  const { pairs, offset, interval } = await homotopy(a, first, end, blockRows, {
    countBelow: async (blend, x) => (await countInertia(shifted(blend, x), analysis, options.signal)).inertia.negative,
    async correct(blend, near, k, guess, isLast) {
      const accuracy = isLast ? {} : ({ tol: PASSING_TOL, completeness: 'unchecked' } as const);
      const found = await eigsh(blend, { ...passed, near, k, initial: guess.data, ...accuracy });
      costs.push(found.stats);
      return found;
    },
  });

  // Inertia counts as many eigenvalues in the interval as were asked for. If all that came back lie in it, none is missing.
  const { values, residuals, errorBounds, vectors } = pairs;
  const isProved =
    pairs.converged &&
    values.every((value, j) => value + errorBounds[j] >= interval[0] && value - errorBounds[j] <= interval[1]);
  const wanted = (list: Float64Array, size = 1): Float64Array =>
    list.slice(offset * size, (offset + end - first) * size);
  const doubts = isProved ? [] : ['The indices are not confirmed: the pairs found do not match the inertia counts.'];
  const chosen = { values: wanted(values), residuals: wanted(residuals), errorBounds: wanted(errorBounds) };
  const proof = { converged: isProved, completeness: isProved ? 'proved' : 'unchecked' } as const;
  const whole = { warnings: [...pairs.warnings, ...doubts], stats: costs.reduce(addStats) };
  return resultOf({ ...pairs, ...chosen, vectors: wanted(vectors, a.rows), ...proof, ...whole }, started);
}
