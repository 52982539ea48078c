import { embedded, fromEmbedded } from './complex.ts';
import { address, panel, transposed, withHeap } from './heap.ts';
import { fromSymmetricFactor, isComplexBelow, symmetricForm } from './hermitian.ts';
import type { Dense } from './matrix.ts';

/** Rows finished at a time. Everything outside such a strip is a matrix product. */
const STRIP = 16;

/** The upper triangular R with A = R^T R, or undefined if A is not positive definite. Reads the lower triangle. */
export function cholesky(a: Dense): Dense | undefined {
  if (isComplexBelow(a)) {
    const factor = cholesky(symmetricForm(a));
    return factor && fromSymmetricFactor(factor);
  }
  const n = a.rows;
  return withHeap(n * n, (heap) => {
    const r = heap.take(n * n).fill(0);
    for (let j = 0; j < n; j++) for (let i = 0; i <= j; i++) r[i + j * n] = a.data[j + i * n];
    for (let k = 0; k < n; k += STRIP) {
      const rows = Math.min(STRIP, n - k);
      const above = panel(r, n, 0, k);
      heap.gemm(rows, n - k, k, -1, transposed(above), above, 1, panel(r, n, k, k));
      if (!heap.kernels.choleskyStrip(rows, n - k, address(r, k + k * n), n)) return undefined;
      for (let j = k; j < k + rows; j++) r.fill(0, j + 1 + j * n, k + rows + j * n);
    }
    return { rows: n, cols: n, data: r.slice() };
  });
}

/** The inverse of an upper triangular matrix, by back substitution, so that R X is as near the identity as can be. */
export function invertUpper(upper: Dense): Dense {
  // A real diagonal leaves the embedding triangular.
  if (upper.imag) return fromEmbedded(invertUpper(embedded(upper)));
  const n = upper.rows;
  return withHeap(2 * n * n, (heap) => {
    const r = heap.copyOf(upper.data);
    const x = heap.take(n * n).fill(0);
    for (let i = 0; i < n; i++) x[i + i * n] = 1;
    for (let end = n; end > 0; end -= STRIP) {
      const k = Math.max(0, end - STRIP);
      heap.kernels.backSubstitute(end - k, n - k, address(r, k + k * n), address(x, k + k * n), n);
      heap.gemm(k, n - k, end - k, -1, panel(r, n, 0, k), panel(x, n, k, k), 1, panel(x, n, 0, k));
    }
    return { rows: n, cols: n, data: x.slice() };
  });
}
