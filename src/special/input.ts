import { WebeigsError } from '../errors.ts';
import { check, checkNames, checkRunOptions, checkWhole, invalid, RUN_OPTIONS } from '../request/checks.ts';
import { type MatrixInput, toCsr } from '../sparse/convert.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { requireSymmetric } from '../sparse/symmetry.ts';
import type { IterationOptions } from './run.ts';

export const ITERATION_OPTIONS = ['tol', 'maxIterations'];

/** Checks the options of every call, and that there are no others but `names`. */
export function checkSpecialOptions(options: IterationOptions, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalid('The last argument must be an object of options.');
  checkNames(options, [...names, ...RUN_OPTIONS]);
  checkRunOptions(options);
  check('tol', options.tol, (tol) => typeof tol === 'number' && tol >= 0 && tol < 1, 'a number from 0 to below 1');
  checkWhole('maxIterations', options.maxIterations, 1);
}

/** The first index, and the one after the last. */
export function readIndices(indices: readonly [number, number], order: number): [number, number] {
  const fit = (x: readonly number[]): boolean =>
    x?.length === 2 && x.every(Number.isInteger) && x[0] >= 0 && x[0] <= x[1] && x[1] < order;
  check('indices', indices, fit, `the first and the last index wanted, from 0 to ${order - 1}`);
  return [indices[0], indices[1] + 1];
}

export function invalidMatrix(message: string): WebeigsError {
  return new WebeigsError('INVALID_MATRIX', message);
}

/** A real symmetric matrix, with the number of `rows` if that is given. */
export function readSymmetric(input: MatrixInput, name: string, rows?: number): CsrMatrix {
  const matrix = requireSymmetric(toCsr(input, name), { name });
  if (matrix.imag)
    throw new WebeigsError('UNSUPPORTED', `This method takes real matrices only, and ${name} is complex.`);
  if (matrix.rows === 0 || matrix.rows !== (rows ?? matrix.rows)) {
    throw invalidMatrix(`There are ${matrix.rows} rows in ${name}, which needs ${rows ?? 'at least 1'}.`);
  }
  return matrix;
}

export function scaled(matrix: CsrMatrix, scale: number): CsrMatrix {
  return { ...matrix, data: matrix.data.map((entry) => scale * entry) };
}
