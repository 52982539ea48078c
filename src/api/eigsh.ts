import { type Result, resultOf } from '../driver/result.ts';
import { maySlice } from '../driver/route.ts';
import { solve } from '../driver/solve.ts';
import { WebeigsError } from '../errors.ts';
import { type Input, readInput } from '../problem/input.ts';
import { withLocality } from '../problem/reorder.ts';
import { type Request, readRequest } from '../request/request.ts';
import type { EigenResult, EigshOptions, GpuOperator, HostOperator } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';

const slicing = () => import('../slicing/solve.ts');

/** Solves in one piece, or in slices where they are asked for, planned by the route, or all that fits. */
async function solveWhole(input: Input, request: Request): Promise<Result> {
  if ((request.slices ?? 1) > 1) return (await slicing()).solveInSlices(input, request);
  try {
    const solved = await solve(input, request);
    return 'slicing' in solved ? await (await slicing()).solveInSlices(input, request, solved) : solved;
  } catch (error) {
    if (!(error instanceof WebeigsError && error.code === 'OUT_OF_MEMORY' && maySlice(request, input.order)))
      throw error;
    return (await slicing()).retryInSlices(input, request, error);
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
  const request = readRequest(options);
  const input = await readInput(matrix, request);
  const wanted = request.target.k ?? 0;
  request.onProgress?.({ phase: 'preparing', iteration: 0, converged: 0, wanted, residual: Number.NaN });
  const result = await withLocality(input, request, (ordered) => solveWhole(ordered, request));
  request.throwIfListenerFailed();
  return resultOf({ ...result, warnings: [...input.warnings, ...result.warnings] }, started);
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
  const request = readRequest(options);
  const input = await readInput(matrix, request);
  yield* (await slicing()).eachSlice(input, request, started);
}
