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
  const { from } = spans;
  const { side, count } = chooseEntries(matrix, spans, allowBsr);
  const area = side * side;
  const heads = new Uint32Array(4 * from.length);
  const entries = new Uint32Array((1 + area) * count);
  const lows = new Float32Array(area * count);
  const end = (side === 1 ? fillElements : fillBlocks)(matrix, scale, spans, { heads, entries, lows });
  const { listed, ...long } = listLongRows(heads, side, Math.floor(longest / side));
  const arrays = [listed, entries.subarray(0, (1 + area) * end), lows.subarray(0, area * end)];
  return { count: from.length, side, nonzeros: area * count, long, arrays };
}

type Arrays = { heads: Uint32Array; entries: Uint32Array; lows: Float32Array };

/** Writes a number's high part at `highs[i]` and its low part at `lows[j]`. */
function split(value: number, highs: Float32Array, i: number, lows: Float32Array, j: number): void {
  highs[i] = value;
  lows[j] = value - highs[i];
}

/** Fills the arrays with entries of one element, and returns their number. */
function fillElements({ indices, data }: CsrMatrix, scale: number, spans: Spans, arrays: Arrays): number {
  const { from, to, firstRow } = spans;
  const { heads, entries, lows } = arrays;
  const [diagonals, highs] = [new Float32Array(heads.buffer), new Float32Array(entries.buffer)];
  let q = 0;
  for (let i = 0; i < from.length; i++) {
    heads[4 * i] = q;
    for (let p = from[i], end = to[i]; p < end; p++) {
      if (indices[p] === firstRow + i) split(scale * data[p], diagonals, 4 * i + 2, diagonals, 4 * i + 3);
      else {
        entries[2 * q] = indices[p];
        split(scale * data[p], highs, 2 * q + 1, lows, q++);
      }
    }
    heads[4 * i + 1] = q;
  }
  return q;
}

/** The same with 3 x 3 blocks. */
function fillBlocks({ indices, data, cols }: CsrMatrix, scale: number, spans: Spans, arrays: Arrays): number {
  const { from, to, firstRow } = spans;
  const { heads, entries, lows } = arrays;
  const [diagonals, highs] = [new Float32Array(heads.buffer), new Float32Array(entries.buffer)];
  const area = BSR_SIDE * BSR_SIDE;
  // For each column of blocks, its latest entry.
  const latest = new Int32Array(cols / BSR_SIDE).fill(-1);
  let count = 0;
  for (let i = 0, start = 0; i < from.length; i++) {
    const down = i % BSR_SIDE;
    if (down === 0) start = count;
    for (let p = from[i], end = to[i]; p < end; p++) {
      if (indices[p] === firstRow + i) {
        split(scale * data[p], diagonals, 4 * i + 2, diagonals, 4 * i + 3);
        continue;
      }
      const block = (indices[p] / BSR_SIDE) | 0;
      if (latest[block] < start) latest[block] = count++;
      const [q, place] = [latest[block], BSR_SIDE * (down - block) + indices[p]];
      entries[(1 + area) * q] = block * BSR_SIDE;
      split(scale * data[p], highs, (1 + area) * q + 1 + place, lows, area * q + place);
    }
    heads[4 * (i - down)] = start;
    heads[4 * (i - down) + 1] = count;
  }
  return count;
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
