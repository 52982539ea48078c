import { WebeigsError } from '../errors.ts';
import { panel, transposed, withHeap } from './heap.ts';
import { type Dense, imagPart } from './matrix.ts';

function realProduct(a: Dense, transposeA: boolean, b: Dense): Dense {
  const [rows, inner] = transposeA ? [a.cols, a.rows] : [a.rows, a.cols];
  if (inner !== b.rows) {
    throw new WebeigsError(
      'INVALID_MATRIX',
      `A ${rows} by ${inner} matrix cannot multiply a ${b.rows} by ${b.cols} one.`,
    );
  }
  return withHeap(a.data.length + b.data.length + rows * b.cols, (heap) => {
    const left = panel(heap.copyOf(a.data), a.rows);
    const right = a === b ? left : panel(heap.copyOf(b.data), b.rows);
    const result = heap.take(rows * b.cols);
    heap.gemm(rows, b.cols, inner, 1, transposeA ? transposed(left) : left, right, 0, panel(result, rows));
    return { rows, cols: b.cols, data: result.slice() };
  });
}

function product(a: Dense, transposeA: boolean, b: Dense): Dense {
  const result = realProduct(a, transposeA, b);
  if (!a.imag && !b.imag) return result;
  const sign = transposeA ? -1 : 1;
  const imag = new Float64Array(result.data.length);
  function add(sum: Float64Array, weight: number, left: Dense, right: Dense): void {
    const { data } = realProduct(left, transposeA, right);
    for (let p = 0; p < sum.length; p++) sum[p] += weight * data[p];
  }
  if (a.imag) add(imag, sign, imagPart(a), b);
  if (b.imag) add(imag, 1, a, imagPart(b));
  if (a.imag && b.imag) add(result.data, -sign, imagPart(a), imagPart(b));
  return { ...result, imag };
}

/** A B. */
export function multiply(a: Dense, b: Dense): Dense {
  return product(a, false, b);
}

/** A^T B, or A^H B for a complex A. */
export function multiplyTransposed(a: Dense, b: Dense): Dense {
  return product(a, true, b);
}
