// The real forms of complex vectors and matrices: parts that alternate, and entries a + ib as blocks [a, -b; b, a].
import { type Dense, imagAt, tabulate, zeros } from './matrix.ts';

/** Columns whose real and imaginary parts alternate, as an engine holds them. Real ones stay as they are. */
export function interleaved(a: Dense): Dense {
  const { data, imag } = a;
  if (!imag) return a;
  const both = zeros(2 * a.rows, a.cols);
  for (let p = 0; p < data.length; p++) {
    both.data[2 * p] = data[p];
    both.data[2 * p + 1] = imag[p];
  }
  return both;
}

/** The inverse of `interleaved`. */
export function separated({ rows, cols, data: both }: Dense): Required<Dense> {
  const [data, imag] = [new Float64Array(both.length / 2), new Float64Array(both.length / 2)];
  for (let p = 0; p < data.length; p++) {
    data[p] = both[2 * p];
    imag[p] = both[2 * p + 1];
  }
  return { rows: rows / 2, cols, data, imag };
}

/** The real matrix that acts on interleaved columns as A does. Its columns are z and iz for each column z of A. */
export function embedded(a: Dense): Dense {
  return tabulate(2 * a.rows, 2 * a.cols, (i, j) =>
    i % 2 === j % 2 ? a.data[(i >> 1) + (j >> 1) * a.rows] : (i % 2 ? 1 : -1) * imagAt(a, i >> 1, j >> 1),
  );
}

/** The inverse of `embedded`. */
export function fromEmbedded(a: Dense): Dense {
  return separated(tabulate(a.rows, a.cols / 2, (i, j) => a.data[i + 2 * j * a.rows]));
}

/** Column i of A, conjugated, times column j of B, over their first rows. */
export function innerProduct(a: Required<Dense>, i: number, b: Required<Dense>, j: number, rows = a.rows): Complex {
  let [re, im] = [0, 0];
  for (let p = i * a.rows, q = j * b.rows, end = p + rows; p < end; p++, q++) {
    re += a.data[p] * b.data[q] + a.imag[p] * b.imag[q];
    im += a.data[p] * b.imag[q] - a.imag[p] * b.data[q];
  }
  return [re, im];
}

export type Complex = readonly [re: number, im: number];

/** Takes c times column i of A from column j of B. */
export function subtractColumn(b: Required<Dense>, j: number, [re, im]: Complex, a: Required<Dense>, i: number): void {
  for (let p = i * a.rows, q = j * b.rows, end = p + a.rows; p < end; p++, q++) {
    b.data[q] -= re * a.data[p] - im * a.imag[p];
    b.imag[q] -= re * a.imag[p] + im * a.data[p];
  }
}

export function scaleColumn({ rows, data, imag }: Required<Dense>, j: number, factor: number): void {
  for (let p = j * rows; p < (j + 1) * rows; p++) {
    data[p] *= factor;
    imag[p] *= factor;
  }
}
