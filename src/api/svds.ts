import { WebeigsError } from '../errors.ts';
import { startThreadsFor } from '../problem/input.ts';
import { checkNames, checkWhole, invalid, RUN_OPTIONS } from '../request/checks.ts';
import { readRequest } from '../request/request.ts';
import type { EigenResult, EigshOptions, RunOptions } from '../request/types.ts';
import { type MatrixInput, toCsr } from '../sparse/convert.ts';

/** The options of `svds`. */
export interface SvdOptions extends RunOptions, Pick<EigshOptions, 'maxIterations' | 'onProgress'> {
  /** The number of singular values, up to the lesser of the rows and the columns. */
  largest: number;
  /** Each residual, and so each value's error, is at most this times the largest singular value. The default is 1e-8. */
  tol?: number;
}

type Account = 'converged' | 'completeness' | 'warnings' | 'backend' | 'adapter' | 'method' | 'stats';

/** Singular triplets, from the largest down. */
export interface SvdResult extends Pick<EigenResult, Account> {
  /** Descending, with multiplicity. */
  readonly values: Float64Array;
  /** The shape of the matrix: the lengths of a left and of a right vector. */
  readonly rows: number;
  readonly cols: number;
  /** U and V of A V = U diag(values), each with orthonormal columns, column-major. */
  readonly left: Float64Array;
  readonly right: Float64Array;
  /** Their imaginary parts, for a complex matrix. */
  readonly leftImag?: Float64Array;
  readonly rightImag?: Float64Array;
  /** The vectors of `values[i]`, as views of `left` and `right`. */
  leftVector(i: number): Float64Array;
  rightVector(i: number): Float64Array;
  /** The length of (A v - sigma u, A^H u - sigma v) for each triplet. A true singular value lies within it. */
  readonly residuals: Float64Array;
}

const ADVICE = {
  k: 'use `largest`.',
  which: 'only the `largest` singular values are computed.',
  smallest: 'only the `largest` singular values are computed.',
};

/**
 * The largest singular values of a real or complex sparse matrix of any shape, with their vectors.
 *
 * @example
 * const { values, leftVector, rightVector } = await svds(A, { largest: 10 });
 */
export async function svds(matrix: MatrixInput, options: SvdOptions): Promise<SvdResult> {
  const started = performance.now();
  if (typeof options === 'object' && options !== null) {
    checkNames(options, ['largest', 'tol', 'maxIterations', 'onProgress', ...RUN_OPTIONS], ADVICE);
  }
  if (options?.largest === undefined) throw invalid('Say how many singular values you want with `largest`.');
  const request = readRequest(options);
  startThreadsFor(matrix, request);
  const a = toCsr(matrix);
  if (a.rows === 0 || a.cols === 0) {
    throw new WebeigsError('INVALID_MATRIX', `The matrix is ${a.rows} by ${a.cols}, so it has no singular values.`);
  }
  checkWhole('largest', options.largest, 1, Math.min(a.rows, a.cols));

  const found = await (await import('../svd/solve.ts')).solveSvd(a, request);
  request.throwIfListenerFailed();
  const viewOf = (data: Float64Array, length: number) => (i: number) => {
    if (Number.isInteger(i) && i >= 0 && i < found.values.length) return data.subarray(i * length, (i + 1) * length);
    throw invalid(`There is no vector ${i}: the result has ${found.values.length}, counted from 0.`);
  };
  return {
    ...found,
    stats: { ...found.stats, seconds: (performance.now() - started) / 1000 },
    leftVector: viewOf(found.left, a.rows),
    rightVector: viewOf(found.right, a.cols),
  };
}
