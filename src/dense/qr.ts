// A = Q R by Householder reflections, for an A of any rank.
import { innerProduct, scaleColumn, subtractColumn } from './complex.ts';
import { column, columnNorm, type Dense, identity, transpose, zeros } from './matrix.ts';
import { multiply } from './multiply.ts';
import { dot, norm } from './vector.ts';

/** X becomes X - a Y. */
function subtract(x: Float64Array, a: number, y: Float64Array): void {
  for (let i = 0; i < x.length; i++) x[i] -= a * y[i];
}

/** The columns u of the reflectors I - u u^T whose product is Q. Each is zero above the diagonal. */
function reflectorsOf(a: Dense): Dense {
  const reflectors = zeros(a.rows, Math.min(a.rows, a.cols));
  for (let j = 0; j < reflectors.cols; j++) {
    const u = column(reflectors, j);
    u.set(column(a, j));
    for (let i = 0; i < j; i++) subtract(u, dot(column(reflectors, i), u), column(reflectors, i));
    const length = norm(u.fill(0, 0, j));
    u[j] += u[j] < 0 ? -length : length;
    const scale = length > 1e-150 ? 1 / Math.sqrt(length * Math.abs(u[j])) : 0;
    for (let i = j; i < u.length; i++) u[i] *= scale;
  }
  return reflectors;
}

/** The same for a complex A, with the reflectors I - u u^H applied one by one. */
function unitaryFactor({ rows, cols, data, imag }: Required<Dense>): Dense {
  const u = { rows, cols, data: data.slice(), imag: imag.slice() };
  const q = { ...identity(rows), imag: new Float64Array(rows * rows) };
  const reflect = (i: number, x: Required<Dense>, j: number) => subtractColumn(x, j, innerProduct(u, i, x, j), u, i);
  const count = Math.min(rows, cols);
  for (let j = 0; j < count; j++) {
    for (let i = 0; i < j; i++) reflect(i, u, j);
    const p = j + j * rows;
    for (const part of [u.data, u.imag]) part.fill(0, j * rows, p);
    const [length, head] = [columnNorm(u, j), Math.hypot(u.data[p], u.imag[p])];
    u.data[p] += head > 0 ? (u.data[p] / head) * length : length;
    u.imag[p] += head > 0 ? (u.imag[p] / head) * length : 0;
    scaleColumn(u, j, length > 1e-150 ? 1 / Math.sqrt(length * (length + head)) : 0);
  }
  for (let i = count - 1; i >= 0; i--) for (let j = i; j < rows; j++) reflect(i, q, j);
  return q;
}

/** The square Q. Rows under the diagonal in which the first j columns of A are zero are exactly zero in those of Q. */
export function orthogonalFactor(a: Dense): Dense {
  if (a.imag?.some(Boolean)) return unitaryFactor(a as Required<Dense>);
  const reflectors = reflectorsOf(a);
  // The product of the reflectors U is I - W U^T.
  const [w, q] = [{ ...reflectors, data: reflectors.data.slice() }, identity(a.rows)];
  for (let j = 0; j < w.cols; j++) {
    for (let i = 0; i < j; i++) subtract(column(w, j), dot(column(reflectors, i), column(reflectors, j)), column(w, i));
  }
  subtract(q.data, 1, multiply(w, transpose(reflectors)).data);
  return q;
}
