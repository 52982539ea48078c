// The matrix as the factorisation reads it: shifted, permuted and without its upper triangle, all in one pass.
import { WebeigsError } from '../../errors.ts';
import type { CsrMatrix } from '../csr.ts';

/** Stands for `scale` A - `shift` M, where M is `mass` or the identity. */
export interface Shift {
  readonly scale?: number;
  readonly shift?: number;
  readonly mass?: CsrMatrix;
}

/** Column j has the nonzeros `starts[j] .. starts[j + 1])`. */
export interface Triangle {
  readonly starts: Int32Array;
  readonly variables: Int32Array;
  readonly values: Float64Array;
}

/** The room that `writeTriangle` may need. It touches about half of it. */
export function triangleLength(a: CsrMatrix, { shift, mass }: Shift): number {
  return a.indices.length + (shift ? (mass?.indices.length ?? a.rows) : 0) + 1;
}

/** The arrays of a matrix, and a factor for it. All have one shape, so that the loop over them is compiled once. */
interface Term {
  readonly factor: number;
  readonly indptr: Int32Array;
  readonly indices: Int32Array;
  readonly data: Float64Array;
}

function termOf(factor: number, { indptr, indices, data }: Omit<Term, 'factor'>): Term {
  return { factor, indptr, indices, data };
}

/** M with the shift: the identity if there is no mass, and an empty matrix if there is no shift. */
function subtrahend(rows: number, { shift = 0, mass }: Shift): Term {
  if (shift && mass) return termOf(shift, mass);
  const indptr = new Int32Array(rows + 1);
  if (shift) for (let i = 0; i <= rows; i++) indptr[i] = i;
  return termOf(shift, { indptr, indices: indptr, data: new Float64Array(shift ? rows : 0).fill(1) });
}

/** Appends the column for one row of A - B. Returns false if an entry is not finite. */
function writeColumn(a: Term, b: Term, row: number, variableOf: Int32Array, target: Triangle): boolean {
  const { starts, variables, values } = target;
  const { indices, data, factor } = a;
  const j = variableOf[row];
  const end = a.indptr[row + 1];
  const endOfB = b.indptr[row + 1];
  let next = starts[j];
  let q = b.indptr[row];
  let other = q < endOfB ? b.indices[q] : variableOf.length;
  for (let p = a.indptr[row]; p < end || q < endOfB; ) {
    let column = p < end ? indices[p] : variableOf.length;
    let value = column <= other ? factor * data[p++] : 0;
    if (other <= column) {
      column = other;
      value -= b.factor * b.data[q++];
      other = q < endOfB ? b.indices[q] : variableOf.length;
    }
    if (value - value !== 0) return false;
    // Writing every entry and keeping half is faster than a branch that cannot be predicted.
    const i = variableOf[column];
    variables[next] = i;
    values[next] = value;
    if (value !== 0) next += (j - 1 - i) >>> 31;
  }
  starts[j + 1] = next;
  return true;
}

/** `order` gives the row of the matrix for each variable. */
export function writeTriangle(a: CsrMatrix, terms: Shift, order: Int32Array, target: Triangle): void {
  const minuend = termOf(terms.scale ?? 1, a);
  const shift = subtrahend(a.rows, terms);
  const variableOf = new Int32Array(a.rows);
  for (let j = 0; j < order.length; j++) variableOf[order[j]] = j;
  target.starts[0] = 0;
  for (let j = 0; j < order.length; j++) {
    if (writeColumn(minuend, shift, order[j], variableOf, target)) continue;
    throw new WebeigsError(
      'INVALID_MATRIX',
      `Row ${order[j]} of the matrix to factorise is not finite: scale it, or the shift, down.`,
    );
  }
}
