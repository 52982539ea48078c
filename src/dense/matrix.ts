import { largestMagnitude, norm } from './vector.ts';

/** A small dense matrix on the host, column-major: entry (i, j) is `data[i + j * rows]`. */
export interface Dense {
  readonly rows: number;
  readonly cols: number;
  readonly data: Float64Array;
  /** The imaginary parts of a complex matrix. `at` and `column` give only the real ones. */
  readonly imag?: Float64Array;
}

export function zeros(rows: number, cols: number): Dense {
  return { rows, cols, data: new Float64Array(rows * cols) };
}

export function complexZeros(rows: number, cols: number): Required<Dense> {
  return { ...zeros(rows, cols), imag: new Float64Array(rows * cols) };
}

export function tabulate(rows: number, cols: number, entry: (i: number, j: number) => number): Dense {
  const a = zeros(rows, cols);
  for (let j = 0; j < cols; j++) for (let i = 0; i < rows; i++) a.data[i + j * rows] = entry(i, j);
  return a;
}

export function at(a: Dense, i: number, j: number): number {
  return a.data[i + j * a.rows];
}

function imagAt(a: Dense, i: number, j: number): number {
  return a.imag ? a.imag[i + j * a.rows] : 0;
}

export const realPart = ({ rows, cols, data }: Dense): Dense => ({ rows, cols, data });
export const imagPart = ({ rows, cols, imag }: Dense): Dense => (imag ? { rows, cols, data: imag } : zeros(rows, cols));

/** The real or the imaginary part: of an entry, of the number 1, and the sign that conjugation gives it. */
export interface Part {
  readonly at: typeof at;
  readonly unit: 0 | 1;
  readonly sign: 1 | -1;
}

const REAL: Part = { at, unit: 1, sign: 1 };
const IMAGINARY: Part = { at: imagAt, unit: 0, sign: -1 };

/** A matrix that is complex if `like` is, from a formula that is linear over the reals, and so holds for each part. */
export function tabulateLike(
  like: Dense,
  rows: number,
  cols: number,
  entry: (i: number, j: number, part: Part) => number,
): Dense {
  const real = tabulate(rows, cols, (i, j) => entry(i, j, REAL));
  return like.imag ? { ...real, imag: tabulate(rows, cols, (i, j) => entry(i, j, IMAGINARY)).data } : real;
}

/** The same for a symmetric or Hermitian matrix, from its entries on and below the diagonal. */
export function fromLowerTriangle(like: Dense, order: number, lower: (i: number, j: number, part: Part) => number) {
  return tabulateLike(like, order, order, (i, j, part) => (i < j ? part.sign * lower(j, i, part) : lower(i, j, part)));
}

/** Applies a map of real matrices to each part. */
function partwise(a: Dense, map: (part: Dense, sign: number) => Dense): Dense {
  return a.imag ? { ...map(a, 1), imag: map(imagPart(a), -1).data } : map(a, 1);
}

export function identity(order: number): Dense {
  return tabulate(order, order, (i, j) => (i === j ? 1 : 0));
}

/** Of a complex matrix, the conjugate transpose. */
export function transpose(a: Dense): Dense {
  return partwise(a, (part, sign) => tabulate(a.cols, a.rows, (i, j) => sign * at(part, j, i)));
}

/** Column j, as a view. */
export function column(a: Dense, j: number): Float64Array {
  return a.data.subarray(j * a.rows, (j + 1) * a.rows);
}

export function columnNorm(a: Dense, j: number): number {
  const real = norm(column(a, j));
  return a.imag ? Math.hypot(real, norm(column(imagPart(a), j))) : real;
}

/** The largest magnitude of a real or an imaginary part. */
export function largestEntry({ data, imag }: Dense): number {
  return Math.max(largestMagnitude(data), imag ? largestMagnitude(imag) : 0);
}

export function selectColumns(a: Dense, columns: readonly number[]): Dense {
  return partwise(a, (part) => {
    const selected = zeros(a.rows, columns.length);
    for (const [j, source] of columns.entries()) selected.data.set(column(part, source), j * a.rows);
    return selected;
  });
}

/** The `rows` by `cols` part of `a` whose first entry is (top, left). */
export function submatrix(a: Dense, top: number, left: number, rows: number, cols: number): Dense {
  return partwise(a, (part) => tabulate(rows, cols, (i, j) => at(part, top + i, left + j)));
}

/** Writes `part` into `a`, with its first entry at (top, left). If `part` is complex, so must `a` be. */
export function place(a: Dense, top: number, left: number, part: Dense): void {
  for (let j = 0; j < part.cols; j++) a.data.set(column(part, j), top + (left + j) * a.rows);
  if (a.imag) place(imagPart(a), top, left, imagPart(part));
}

/** The integers from `start` up to, but not including, `end`. */
export function range(start: number, end: number): number[] {
  return Array.from({ length: Math.max(0, end - start) }, (_, i) => start + i);
}
