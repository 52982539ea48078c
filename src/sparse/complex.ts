import type { CsrMatrix } from './csr.ts';
import { Triplets, trimmed } from './triplets.ts';

/**
 * The real matrix [A, -B; B, A] of A + iB. It is symmetric if that is Hermitian, and has each of its eigenvalues
 * twice: an eigenvector x + iy gives [x; y] and [-y; x].
 */
export function realEmbedding({ rows, cols, indptr, indices, data, imag }: CsrMatrix): CsrMatrix {
  const entries = new Triplets(2 * rows, 2 * cols);
  for (let i = 0; i < rows; i++) {
    for (let p = indptr[i]; p < indptr[i + 1]; p++) {
      const j = indices[p];
      if (data[p] !== 0) {
        entries.add(i, j, data[p]);
        entries.add(rows + i, cols + j, data[p]);
      }
      if (imag?.[p]) {
        entries.add(i, cols + j, -imag[p]);
        entries.add(rows + i, j, imag[p]);
      }
    }
  }
  return entries.toCsr();
}

/**
 * The same with real and imaginary parts interleaved: entry a + ib becomes the block [a, -b; b, a], and a complex
 * vector is the real one (re, im, re, im, ...).
 */
export function interleavedEmbedding({ rows, cols, indptr, indices, data, imag }: CsrMatrix): CsrMatrix {
  const most = 4 * indptr[rows];
  const real = { indptr: new Int32Array(2 * rows + 1), indices: new Int32Array(most), data: new Float64Array(most) };
  let stored = 0;
  function add(column: number, value: number): void {
    if (value === 0) return;
    real.indices[stored] = column;
    real.data[stored++] = value;
  }
  for (let row = 0; row < 2 * rows; row++) {
    for (let p = indptr[row >> 1]; p < indptr[(row >> 1) + 1]; p++) {
      const [a, b] = [data[p], imag ? imag[p] : 0];
      add(2 * indices[p], row & 1 ? b : a);
      add(2 * indices[p] + 1, row & 1 ? a : -b);
    }
    real.indptr[row + 1] = stored;
  }
  return trimmed({ rows: 2 * rows, cols: 2 * cols, ...real });
}
