import { scanMatrix } from './scan.ts';

/**
 * A matrix in compressed sparse rows, as webeigs returns one: row i has the columns
 * `indices[indptr[i] .. indptr[i + 1])`, ascending and without repeats. Both triangles are stored.
 */
export interface CsrMatrix {
  readonly rows: number;
  readonly cols: number;
  readonly indptr: Int32Array;
  readonly indices: Int32Array;
  readonly data: Float64Array;
  /** The imaginary parts of a complex matrix, parallel to `data`. */
  readonly imag?: Float64Array;
}

export function diagonalMatrix(entries: Float64Array): CsrMatrix {
  const n = entries.length;
  const indptr = new Int32Array(n + 1);
  for (let i = 0; i <= n; i++) indptr[i] = i;
  return { rows: n, cols: n, indptr, indices: indptr.slice(0, n), data: entries };
}

export function diagonalOf({ rows, indptr, indices, data }: CsrMatrix): Float64Array {
  const diagonal = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1]; p++) if (indices[p] === i) diagonal[i] = data[p];
  }
  return diagonal;
}

/** A x, for a real matrix. */
export function multiplyVector({ rows, indptr, indices, data }: CsrMatrix, x: Float64Array): Float64Array {
  const y = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let p = indptr[i]; p < indptr[i + 1]; p++) sum += data[p] * x[indices[p]];
    y[i] = sum;
  }
  return y;
}

/** An interval that holds every eigenvalue of a Hermitian matrix: the hull of its Gershgorin discs. */
export function gershgorin(matrix: CsrMatrix): [number, number] {
  return scanMatrix(matrix).discs;
}
