// The real forms of complex vectors and matrices: parts that alternate, and entries a + ib as blocks [a, -b; b, a].
import { type Dense, range, selectColumns, zeros } from './matrix.ts';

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
export function embedded({ rows, cols, data, imag = new Float64Array(data.length) }: Dense): Dense {
  const real = zeros(2 * rows, 2 * cols);
  for (let j = 0; j < cols; j++) {
    for (let p = j * rows, z = 4 * p, iz = z + 2 * rows; p < (j + 1) * rows; p++, z += 2, iz += 2) {
      real.data[z] = real.data[iz + 1] = data[p];
      real.data[z + 1] = imag[p];
      real.data[iz] = -imag[p];
    }
  }
  return real;
}

/** The inverse of `embedded`. */
export function fromEmbedded(a: Dense): Dense {
  return separated(
    selectColumns(
      a,
      range(0, a.cols / 2).map((j) => 2 * j),
    ),
  );
}

/** Column i of A, conjugated, times column j of B. */
export function innerProduct(a: Required<Dense>, i: number, b: Required<Dense>, j: number): Complex {
  let [re, im] = [0, 0];
  for (let p = i * a.rows, q = j * b.rows, end = p + a.rows; p < end; p++, q++) {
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
