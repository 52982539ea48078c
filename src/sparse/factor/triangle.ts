// Feeds a shifted matrix to assembly/factor/numeric/triangle.ts, some rows at a time.
import { WebeigsError } from '../../errors.ts';
import type { CsrMatrix } from '../csr.ts';
import type { Arena } from './arena.ts';

/** Stands for `scale` A - `shift` M, where M is `mass` or the identity. */
export interface Shift {
  readonly scale?: number;
  readonly shift?: number;
  readonly mass?: CsrMatrix;
}

type Arrays = Pick<CsrMatrix, 'indptr' | 'indices' | 'data'>;

/** The entries of one batch, which stay in the second-level cache. */
const BATCH = 2 ** 14;

/** M, which is an empty matrix if there is no shift. */
function massOf(rows: number, { shift, mass }: Shift): Arrays {
  if (shift && mass) return mass;
  const indptr = new Int32Array(rows + 1);
  if (shift) for (let i = 0; i <= rows; i++) indptr[i] = i;
  return { indptr, indices: indptr, data: new Float64Array(indptr[rows]).fill(1) };
}

/** Gives the function that copies rows into the arena, and returns the address of a `Rows` for them. */
function stage(arena: Arena, { indptr, indices, data }: Arrays, factor: number) {
  // A batch may be one full row.
  const room = Math.max(BATCH, indptr.length);
  const staged = { indptr: arena.ints(indptr.length), indices: arena.ints(room), data: arena.doubles(room) };
  const fields = arena.ints(6);
  fields.set([staged.indptr.byteOffset, staged.indices.byteOffset, staged.data.byteOffset]);
  new Float64Array(fields.buffer, fields.byteOffset + 16, 1)[0] = factor;
  return (first: number, end: number): number => {
    staged.indptr.set(indptr.subarray(first, end + 1));
    staged.indices.set(indices.subarray(indptr[first], indptr[end]));
    staged.data.set(data.subarray(indptr[first], indptr[end]));
    return fields.byteOffset;
  };
}

/** The end of the longest run of rows from `first` that fits a batch, and has one row at least. */
function batchEnd(indptr: Int32Array, first: number): number {
  let lo = first + 1;
  for (let hi = indptr.length - 1; lo < hi; ) {
    const middle = (lo + hi + 1) >>> 1;
    if (indptr[middle] - indptr[first] <= BATCH) lo = middle;
    else hi = middle - 1;
  }
  return lo;
}

export function writeTriangle(arena: Arena, a: CsrMatrix, terms: Shift): void {
  const { rows } = a;
  const mass = massOf(rows, terms);
  arena.kernels.openTriangle(a.indptr[rows] + mass.indptr[rows]);
  const [copyA, copyMass] = [stage(arena, a, terms.scale ?? 1), stage(arena, mass, -(terms.shift ?? 0))];
  for (let first = 0, end = 0; first < rows; first = end) {
    end = Math.min(batchEnd(a.indptr, first), batchEnd(mass.indptr, first));
    const row = arena.kernels.addRows(copyA(first, end), copyMass(first, end), first, end);
    if (row < 0) continue;
    const remedy = 'scale it, or the shift, down';
    throw new WebeigsError('INVALID_MATRIX', `Row ${row} of the matrix to factorise is not finite: ${remedy}.`);
  }
}
