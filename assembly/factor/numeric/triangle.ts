// The matrix as the factorisation reads it: shifted, in variables, and from the diagonal down. The host hands over a
// few rows at a time, so that no whole copy of it is ever made.
import { doubles, ints } from '../arena';
import { Doubles, Ints, NO_INTS, NONE } from '../arrays';
import { state } from '../state';

// Only the first thread reads these.
let variableOf = NO_INTS;
let length = 0;

/** Makes room for so many entries, of which about half will be touched. */
export function openTriangle(room: i32): void {
  const n = state.plan.n;
  state.spans = ints(2 * n);
  state.variables = ints(room + 1);
  state.values = doubles(room + 1);
  variableOf = ints(n);
  for (let j = 0; j < n; j++) variableOf[state.plan.order[j]] = j;
  length = 0;
}

/** Some rows of a matrix, times a factor. The arrays of entries start at that of the first row. */
@unmanaged
class Rows {
  indptr: Ints;
  indices: Ints;
  data: Doubles;
  factor: f64;
}

/** Appends the column for row k of A + B, which is variable j. Returns whether it is finite. */
export function addColumn(a: Rows, b: Rows, k: i32, j: i32): bool {
  const variables = state.variables;
  const values = state.values;
  const end = a.indptr[k + 1] - a.indptr[0];
  const endOfB = b.indptr[k + 1] - b.indptr[0];
  let p = a.indptr[k] - a.indptr[0];
  let q = b.indptr[k] - b.indptr[0];
  let next = length;
  let zero: f64 = 0;
  while (p < end || q < endOfB) {
    const own = p < end ? a.indices[p] : i32.MAX_VALUE;
    const other = q < endOfB ? b.indices[q] : i32.MAX_VALUE;
    let value: f64 = 0;
    if (own <= other) value = a.factor * a.data[p++];
    if (other <= own) value += b.factor * b.data[q++];
    zero += value - value;
    // Writing every entry and keeping half is faster than a branch that cannot be predicted.
    const i = variableOf[min(own, other)];
    variables[next] = i;
    values[next] = value;
    next += i32(i >= j) & i32(value !== 0);
  }
  state.spans[2 * j] = length;
  state.spans[2 * j + 1] = next;
  length = next;
  return zero === 0;
}

/** Adds the rows `first .. end)` of A + B. Returns the first that is not finite, or NONE. */
export function addRows(a: Rows, b: Rows, first: i32, end: i32): i32 {
  for (let row = first; row < end; row++) if (!addColumn(a, b, row - first, variableOf[row])) return row;
  return NONE;
}
