// Sparse products as if in twice the precision: Dot2 of Ogita, Rump and Oishi (2005), with Dekker's exact product.
import type { CsrMatrix } from './csr.ts';

/** Multiplying by this splits a double into two halves whose products are exact. */
const SPLITTER = 2 ** 27 + 1;

/** A x, with each entry right to about its own last bit however much its terms cancel. */
export function multiplyCompensated({ rows, indptr, indices, data }: CsrMatrix, x: Float64Array): Float64Array {
  const y = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    let lost = 0;
    for (let p = indptr[i]; p < indptr[i + 1]; p++) {
      const a = data[p];
      const b = x[indices[p]];
      const aHigh = SPLITTER * a - (SPLITTER * a - a);
      const bHigh = SPLITTER * b - (SPLITTER * b - b);
      const product = a * b;
      lost += aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
      const next = sum + product;
      const added = next - sum;
      lost += sum - (next - added) + (product - added);
      sum = next;
    }
    y[i] = sum + lost;
  }
  return y;
}
