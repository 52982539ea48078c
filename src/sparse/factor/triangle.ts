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

/** The identity's pattern and values for the shift, or an empty matrix for none. */
function subtrahend(rows: number, { shift, mass }: Shift): Pick<CsrMatrix, 'indptr' | 'indices' | 'data'> {
  if (shift && mass) return mass;
  const indptr = new Int32Array(rows + 1);
  if (shift) for (let i = 0; i <= rows; i++) indptr[i] = i;
  return { indptr, indices: indptr, data: new Float64Array(shift ? rows : 0).fill(1) };
}

/** `order` gives the row of the matrix for each variable. */
export function writeTriangle(a: CsrMatrix, terms: Shift, order: Int32Array, target: Triangle): void {
  const { rows, indptr, indices, data } = a;
  const { scale = 1, shift = 0 } = terms;
  const { indptr: massIndptr, indices: massIndices, data: massData } = subtrahend(rows, terms);
  const { starts, variables, values } = target;
  const variableOf = new Int32Array(rows);
  for (let j = 0; j < rows; j++) variableOf[order[j]] = j;

  const writeColumn = (j: number, start: number): number => {
    const row = order[j];
    const end = indptr[row + 1];
    const massEnd = massIndptr[row + 1];
    let next = start;
    for (let p = indptr[row], q = massIndptr[row]; p < end || q < massEnd; ) {
      const own = p < end ? indices[p] : rows;
      const other = q < massEnd ? massIndices[q] : rows;
      let value = 0;
      if (own <= other) value = scale * data[p++];
      if (other <= own) value -= shift * massData[q++];
      if (!Number.isFinite(value)) {
        throw new WebeigsError(
          'INVALID_MATRIX',
          `The matrix to factorise holds ${value}: scale it, or the shift, down.`,
        );
      }
      // Writing every entry and keeping half is faster than a branch that cannot be predicted.
      const i = variableOf[Math.min(own, other)];
      variables[next] = i;
      values[next] = value;
      if (value !== 0) next += (j - 1 - i) >>> 31;
    }
    return next;
  };
  starts[0] = 0;
  for (let j = 0; j < rows; j++) starts[j + 1] = writeColumn(j, starts[j]);
}
