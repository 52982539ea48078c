// A complex problem as the host holds it, and the caller's real functions applied to complex vectors.
import { interleaved, separated } from '../dense/complex.ts';
import type { BlockFunction } from '../request/types.ts';
import { interleavedEmbedding } from '../sparse/complex.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import type { Scan } from '../sparse/scan.ts';
import type { Input } from './input.ts';

const twice = (data: Float64Array): Float64Array => interleaved({ rows: data.length, cols: 1, data, imag: data }).data;

/** The blocks are whole, so that the ordering of a factorisation takes the two rows of an entry for one. */
export function realForm(matrix: CsrMatrix, scan: Scan | undefined, mass?: CsrMatrix): Partial<Input> {
  return {
    matrix: interleavedEmbedding(matrix, matrix.imag !== undefined),
    hermitian: matrix.imag && matrix,
    mass: mass && interleavedEmbedding(mass),
    scan: scan && { ...scan, diagonal: twice(scan.diagonal), sizes: twice(scan.sizes) },
  };
}

/** The function on complex columns. It is called once, with the real parts of all and then their imaginary parts. */
export function onEachPart(apply: BlockFunction): BlockFunction {
  return async (x, y, cols) => {
    const { data, imag, rows } = separated({ rows: x.length / cols, cols, data: x });
    x.set(data);
    x.set(imag, data.length);
    const returned = await apply(x, y, 2 * cols);
    y.set(interleaved({ rows, cols, data: y.subarray(0, data.length), imag: y.subarray(data.length) }).data);
    return returned;
  };
}
