import type { CsrMatrix } from './csr.ts';
import { trimmed } from './triplets.ts';

/**
 * The real matrix in which each entry a + ib has become the block [a, -b; b, a]. It acts on the real vector
 * (re, im, re, im, ...) as the complex one does. If that is Hermitian this is symmetric, and has each eigenvalue twice.
 * Zeros are left out unless the blocks are to be `whole`.
 */
export function interleavedEmbedding(matrix: CsrMatrix, whole = false): CsrMatrix {
  const { rows, cols, indptr } = matrix;
  const most = 4 * indptr[rows];
  const real = { indptr: new Int32Array(2 * rows + 1), indices: new Int32Array(most), data: new Float64Array(most) };
  for (let row = 0; row < 2 * rows; row++) real.indptr[row + 1] = embedRow(matrix, row, whole, real);
  return trimmed({ rows: 2 * rows, cols: 2 * cols, ...real });
}

/** Appends a row of the embedding, and gives where it ends. */
function embedRow(matrix: CsrMatrix, row: number, whole: boolean, real: Omit<CsrMatrix, 'rows' | 'cols'>): number {
  const { indptr, indices, data, imag } = matrix;
  let stored = real.indptr[row];
  for (let p = indptr[row >> 1], end = indptr[(row >> 1) + 1]; p < end; p++) {
    const b = imag ? imag[p] : 0;
    real.indices[stored] = 2 * indices[p];
    real.data[stored] = row & 1 ? b : data[p];
    if (whole || real.data[stored] !== 0) stored++;
    real.indices[stored] = 2 * indices[p] + 1;
    real.data[stored] = row & 1 ? data[p] : -b;
    if (whole || real.data[stored] !== 0) stored++;
  }
  return stored;
}
