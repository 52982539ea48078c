import { type Findings, resultOf } from '../driver/result.ts';
import { FEWEST_PAIRS, fastestSliceSize, maySlice } from '../driver/slices-choose.ts';
import { solve } from '../driver/solve.ts';
import { type ErrorCode, WebeigsError } from '../errors.ts';
import { type Input, readInput } from '../problem/input.ts';
import { withLocality } from '../problem/reorder.ts';
import { checkWhole } from '../request/checks.ts';
import { checkOptions, countOf } from '../request/request.ts';
import type { EigenResult, EigshOptions, GpuOperator, HostOperator } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';

/** Checks a request for eigenpairs, and gives its problem. */
export async function readRequest(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: EigshOptions,
): Promise<Input> {
  checkOptions(options);
  const input = await readInput(matrix, options);
  const count = countOf(options);
  if (count) checkWhole(count.name, count.k, 1, input.order);
  if (input.complex && options.output === 'gpu') {
    throw new WebeigsError('UNSUPPORTED', "`output: 'gpu'` takes real matrices only; leave it out for a complex one.");
  }
  return input;
}

/** The most that the vectors of one answer may take, when slices are what lets the device compute them. */
const MAX_ANSWER_BYTES = 2 ** 34;

const hasCode = (error: unknown, code: ErrorCode): boolean => error instanceof WebeigsError && error.code === code;

/** Solves in one piece, or in slices where they are asked for, faster, or all that fits. */
async function solveWhole(input: Input, options: EigshOptions): Promise<Findings> {
  const slices = () => import('../slicing/solve.ts');
  if ((options.slices ?? 1) > 1) return (await slices()).solveInSlices(input, options);
  if (!maySlice(options)) return solve(input, options);
  let planned = false;
  try {
    return await solve(input, options, async (session, plan) => {
      planned = true;
      const pairs = await fastestSliceSize(plan);
      return pairs ? (await slices()).detourBySlices(session, plan, options, pairs) : undefined;
    });
  } catch (error) {
    // A count too large for one block is refused before there is a plan.
    const refused = !planned && hasCode(error, 'TOO_LARGE');
    const k = countOf(options)?.k;
    if (k !== undefined && (k < 2 * FEWEST_PAIRS || 8 * input.order * k > MAX_ANSWER_BYTES)) throw error;
    if (refused && k !== undefined) return (await slices()).solveInSlices(input, options);
    if (!hasCode(error, 'OUT_OF_MEMORY')) throw error;
    // WebGPU does not say how much memory a device has, so running out is the only way to learn it.
    for (const count of [4, 16]) {
      try {
        return await (await slices()).solveInSlices(input, { ...options, slices: count });
      } catch (again) {
        if (!hasCode(again, 'OUT_OF_MEMORY')) throw again;
      }
    }
    throw error;
  }
}

/**
 * Eigenvalues and eigenvectors of a real symmetric or complex Hermitian matrix, or of a pair with `mass`.
 *
 * @example
 * const { values, vector } = await eigsh(A, { smallest: 20 });
 * await eigsh(A, { interval: [3.5, 4.5] });
 * await eigsh(A, { near: 2, k: 12 });
 * await eigsh(K, { smallest: 10, mass: M });
 */
export async function eigsh(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: EigshOptions,
): Promise<EigenResult> {
  const started = performance.now();
  const input = await readRequest(matrix, options);
  options.onProgress?.({
    phase: 'preparing',
    iteration: 0,
    converged: 0,
    wanted: countOf(options)?.k ?? 0,
    residual: Number.NaN,
  });
  const findings = await withLocality(input, options, (ordered) => solveWhole(ordered, options));
  return resultOf({ ...findings, warnings: [...input.warnings, ...findings.warnings] }, started);
}

/**
 * As `eigsh`, but gives the answer one slice of the spectrum at a time, so that memory follows the slice. Slices come
 * in ascending order, or from the top with `largest`. Together they hold every wanted pair once.
 *
 * @example
 * for await (const { values, vectors } of eigshSlices(A, { interval: [1, 3] })) save(values, vectors);
 */
export async function* eigshSlices(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: EigshOptions,
): AsyncGenerator<EigenResult, void> {
  const started = performance.now();
  const input = await readRequest(matrix, options);
  yield* (await import('../slicing/solve.ts')).eachSlice(input, options, started);
}
