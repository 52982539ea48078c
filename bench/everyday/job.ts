// What passes between the suite and a solver's process. Its argument is a Job as JSON, and its last line a Timing.
import { readFileSync, writeFileSync } from 'node:fs';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import type { EverydayProblem } from './problems.ts';

export interface Job extends Pick<EverydayProblem, 'wanted' | 'shift' | 'offset'> {
  /** Files from `writeMatrix`. */
  readonly matrix: string;
  readonly mass?: string;
  readonly threads?: number;
}

export interface Timing {
  /** Of the call that solves, with any factorisation, but with no reading. */
  readonly seconds: number;
  /** Ascending. */
  readonly values: number[];
  readonly products?: number;
  readonly peakBytes?: number;
  readonly method?: string;
  readonly converged?: boolean;
}

/** As int32, the rows, columns and entries, and 1 if it is complex; then its arrays, those of doubles first. */
export function writeMatrix(path: string, { rows, cols, indptr, indices, data, imag }: CsrMatrix): string {
  const header = Int32Array.of(rows, cols, data.length, imag ? 1 : 0);
  for (const array of [header, data, imag, indptr, indices]) if (array) writeFileSync(path, array, { flag: 'a' });
  return path;
}

/** The arrays are views of one buffer, so that reading adds nothing to the peak of memory. */
export function readMatrix(path: string): CsrMatrix {
  const { buffer, byteOffset } = readFileSync(path);
  const [rows, cols, entries, complex] = new Int32Array(buffer, byteOffset, 4);
  const doubles = new Float64Array(buffer, byteOffset + 16, (1 + complex) * entries);
  const integers = new Int32Array(buffer, doubles.byteOffset + doubles.byteLength, rows + 1 + entries);
  const pattern = { rows, cols, indptr: integers.subarray(0, rows + 1), indices: integers.subarray(rows + 1) };
  return { ...pattern, data: doubles.subarray(0, entries), ...(complex && { imag: doubles.subarray(entries) }) };
}
