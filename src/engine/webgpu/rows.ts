// Rows of a matrix, laid out as recur.wgsl reads them.
import type { CsrMatrix } from '../../sparse/csr.ts';

/** The side of the blocks that make up a Hessian or a stiffness matrix in three dimensions. */
export const BSR_SIDE = 3;
/** Blocks are used if no more than this share of what they hold is padding. */
const MOST_PADDING = 0.25;

export interface PackedRows {
  readonly count: number;
  /** Of an entry: 1, or BSR_SIDE. */
  readonly side: number;
  /** The elements that a step multiplies, padding included. */
  readonly nonzeros: number;
  /** The rows of blocks with more than `above` entries: how many there are, and the `most` entries that one has. */
  readonly long: { readonly above: number; readonly count: number; readonly most: number };
  /** The kernel's `heads`, `entries` and `lows`. */
  readonly arrays: readonly (Uint32Array<ArrayBuffer> | Float32Array<ArrayBuffer>)[];
}

/** Row i is the matrix's elements from `from[i]` up to `to[i]`. Its diagonal is in column `firstRow + i`, if any. */
export interface Spans {
  readonly from: ArrayLike<number>;
  readonly to: ArrayLike<number>;
  readonly firstRow: number;
}

/** The blocks that hold an element of these rows. It stops counting once there are more than `most`. */
function countBlocks({ indices, cols }: CsrMatrix, { from, to }: Spans, most: number): number {
  const lastRow = new Int32Array(cols / BSR_SIDE).fill(-1);
  let blocks = 0;
  for (let i = 0; i < from.length && blocks <= most; i++) {
    const top = i - (i % BSR_SIDE);
    for (let p = from[i]; p < to[i]; p++) {
      const block = Math.floor(indices[p] / BSR_SIDE);
      if (lastRow[block] < top) blocks++;
      lastRow[block] = i;
    }
  }
  return blocks;
}

/** The side of the entries that suit these rows, and at most how many entries there are. */
function chooseEntries(matrix: CsrMatrix, spans: Spans, allowBsr: boolean): { side: number; count: number } {
  const { from, to } = spans;
  let elements = 0;
  for (let i = 0; i < from.length; i++) elements += to[i] - from[i];
  const most = elements / (1 - MOST_PADDING) / BSR_SIDE ** 2;
  const divides = from.length % BSR_SIDE === 0 && matrix.cols % BSR_SIDE === 0;
  const blocks = allowBsr && divides && elements > 0 ? countBlocks(matrix, spans, most) : Infinity;
  return blocks <= most ? { side: BSR_SIDE, count: blocks } : { side: 1, count: elements };
}

/** A row's columns may come in any order, but none twice. Rows of more than `longest` elements are listed as long. */
export function packRows(
  matrix: CsrMatrix,
  scale: number,
  spans: Spans,
  allowBsr: boolean,
  longest: number,
): PackedRows {
  const { indices, data } = matrix;
  const { from, to, firstRow } = spans;
  const { side, count } = chooseEntries(matrix, spans, allowBsr);
  const area = side * side;
  const heads = new Uint32Array(4 * from.length);
  const diagonals = new Float32Array(heads.buffer);
  const entries = new Uint32Array((1 + area) * count);
  const highs = new Float32Array(entries.buffer);
  const lows = new Float32Array(area * count);
  // For each column of blocks, its latest entry.
  const latest = side > 1 ? new Int32Array(matrix.cols / side).fill(-1) : undefined;
  let end = 0;
  for (let i = 0, start = 0; i < from.length; i++) {
    const down = i % side;
    if (down === 0) start = end;
    for (let p = from[i]; p < to[i]; p++) {
      const high = Math.fround(scale * data[p]);
      const low = scale * data[p] - high;
      if (indices[p] === firstRow + i) {
        diagonals[4 * i + 2] = high;
        diagonals[4 * i + 3] = low;
        continue;
      }
      const across = indices[p] % side;
      const block = (indices[p] - across) / side;
      const q = latest && latest[block] >= start ? latest[block] : end++;
      if (latest) latest[block] = q;
      entries[(1 + area) * q] = block * side;
      highs[(1 + area) * q + 1 + down * side + across] = high;
      lows[area * q + down * side + across] = low;
    }
    heads[4 * (i - down)] = start;
    heads[4 * (i - down) + 1] = end;
  }
  const { listed, ...long } = listLongRows(heads, side, Math.floor(longest / side));
  const arrays = [listed, entries.subarray(0, (1 + area) * end), lows.subarray(0, area * end)];
  return { count: from.length, side, nonzeros: area * count, long, arrays };
}

/** The heads, with one more for each long row, which holds its index. */
function listLongRows(heads: Uint32Array<ArrayBuffer>, side: number, above: number) {
  const rows: number[] = [];
  let most = 0;
  for (let i = 0; 4 * i < heads.length; i += side) {
    const length = heads[4 * i + 1] - heads[4 * i];
    if (length <= above) continue;
    rows.push(i);
    most = Math.max(most, length);
  }
  const listed = rows.length > 0 ? new Uint32Array(heads.length + 4 * rows.length) : heads;
  if (listed !== heads) listed.set(heads);
  for (const [k, row] of rows.entries()) listed[heads.length + 4 * k] = row;
  return { listed, above, count: rows.length, most };
}
