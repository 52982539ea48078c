// The columns of L from one front. They are kept negated, in strips of four rows that run along the columns: a solve
// streams through them, and the product that forms the update needs no other packing.
import { addProduct } from '../../dense/memory';
import { borrow, giveBack, keep, keepEntries } from '../arena';
import { Doubles, Ints, padded } from '../arrays';
import { columnsBytes, stripsBytes, trapezoid } from '../plan';
import { spread, state } from '../state';
import { BLOCK, blocksOf, FLOPS_PER_MOVE, Front, isWorthSharing } from './front';

/** What follows each strip of the triangle: the entries (1, 0), (3, 2), (2, 0), (3, 0), (2, 1), (3, 1) of its tile. */
export const TILE_BYTES: usize = 48;

/** Followed by the variables of the rows that are not pivots, padded to whole strips. */
@unmanaged
export class Columns {
  width: i32;
  rest: i32;
  /** The first pivot: its variable at first, and then its place in the vector of a solve. */
  slot: i32;
  pendants: usize;
  pendantCount: i32;
  /** The strips of the pivots. That from row i has the i columns left of its diagonal tile. */
  triangle: usize;
  /** The strips of the other rows, which follow those. */
  rectangle: usize;

  get rows(): Ints {
    return changetype<Ints>(changetype<usize>(this) + 32);
  }

  get rowsEnd(): usize {
    return this.rows.address(padded(this.rest));
  }
}

function triangleBytes(rows: i32): usize {
  const strips = usize(rows >> 2);
  return 64 * strips * (strips - 1) + TILE_BYTES * strips;
}

export function columnsOf(supernode: i32): Columns {
  return changetype<Columns>(state.columns[supernode]);
}

/** The lanes of the rows `top` and `top + 1` that come before `end`. */
function rowsBefore(top: i32, end: i32): v128 {
  return i64x2.lt_s(i64x2.add(i64x2.splat(top), i64x2(0, 1)), i64x2.splat(end));
}

/** Copies `depth` columns of four rows, with zeros from the row `end` on, and adds their terms to the growth. */
export function storeStrip(front: Front, top: i32, end: i32, depth: i32, to: usize): void {
  const upperMask = rowsBefore(top, end);
  const lowerMask = rowsBefore(top + 2, end);
  const step = usize(front.ld) << 3;
  let upperSum = f64x2.splat(0);
  let lowerSum = upperSum;
  for (let k = 0, from = front.values.address(top); k < depth; k++, from += step, to += 32) {
    const upper = v128.and(v128.load(from), upperMask);
    const lower = v128.and(v128.load(from, 16), lowerMask);
    v128.store(to, upper);
    v128.store(to, lower, 16);
    const weight = f64x2.splat(weightOf(front, k));
    upperSum = addProduct(upperSum, f64x2.mul(upper, upper), weight);
    lowerSum = addProduct(lowerSum, f64x2.mul(lower, lower), weight);
  }
  const growth = front.growth.from(top);
  growth[0] += f64x2.extract_lane(upperSum, 0);
  if (top + 1 < end) growth[1] += f64x2.extract_lane(upperSum, 1);
  if (top + 2 < end) growth[2] += f64x2.extract_lane(lowerSum, 0);
  if (top + 3 < end) growth[3] += f64x2.extract_lane(lowerSum, 1);
}

/** The sum of row k of |D|. The diagonal matrix of these bounds |D| as a quadratic form. */
function weightOf(front: Front, k: i32): f64 {
  return abs(front.diagonal[k]) + abs(front.tie[k]);
}

function tileEntry(front: Front, i: i32, j: i32): f64 {
  if (i >= front.eliminated) return 0;
  const value = front.column(j)[i];
  front.growth[i] += value * value * weightOf(front, j);
  return value;
}

function storeTile(front: Front, k: i32, tile: Doubles): void {
  tile[0] = tileEntry(front, k + 1, k);
  tile[1] = tileEntry(front, k + 3, k + 2);
  tile[2] = tileEntry(front, k + 2, k);
  tile[3] = tileEntry(front, k + 3, k);
  tile[4] = tileEntry(front, k + 2, k + 1);
  tile[5] = tileEntry(front, k + 3, k + 1);
}

/** Stores a block of rows, counted as the triangle's padded ones and then the rest. */
export function storeBlock(job: usize, block: usize, _round: usize, _scratch: usize): void {
  const front = changetype<Front>(job);
  const columns = columnsOf(front.supernode);
  const width = columns.width;
  const first = i32(block) * BLOCK;
  for (let i = first, end = min(first + BLOCK, padded(width) + columns.rest); i < end; i += 4) {
    if (i < width) {
      const strip = columns.triangle + triangleBytes(i);
      storeStrip(front, i, width, i, strip);
      storeTile(front, i, changetype<Doubles>(strip + 32 * usize(i)));
    } else {
      const row = i - padded(width);
      storeStrip(front, width + row, front.size, width, columns.rectangle + 8 * usize(row) * usize(width));
    }
  }
}

/** Stores the eliminated columns of a front: for good, or until `dropColumns`. */
export function storeColumns(front: Front): void {
  const lane = front.lane;
  const width = front.eliminated;
  const rest = front.rest;
  const keepsL = state.keepsL;
  state.columns[front.supernode] = keepsL ? keep(lane, columnsBytes(rest)) : borrow(lane, columnsBytes(rest));
  const columns = columnsOf(front.supernode);
  columns.width = width;
  columns.rest = rest;
  columns.pendants = front.pendants;
  columns.pendantCount = front.pendantCount;
  columns.triangle = keepsL ? keepEntries(lane, stripsBytes(width, rest)) : borrow(lane, stripsBytes(width, rest));
  columns.rectangle = columns.triangle + triangleBytes(padded(width));
  const rows = columns.rows;
  for (let i = 0; i < rest; i++) rows[i] = front.variables[width + i];
  const entries = trapezoid(width, rest);
  const shared = isWorthSharing(front, FLOPS_PER_MOVE * entries);
  spread(storeBlock, changetype<usize>(front), 0, blocksOf(padded(width) + rest), lane, shared);
  lane.entries += entries;
  columns.slot = front.variables[0];
  for (let k = 0; k < width; k++) {
    state.nextPivot[front.variables[k]] = front.variables[k + 1];
    const growth = front.growth[k] + weightOf(front, k);
    if (!(growth <= lane.growth)) lane.growth = max(lane.growth, growth);
  }
}

export function dropColumns(front: Front): void {
  giveBack(front.lane, columnsOf(front.supernode).triangle, stripsBytes(front.eliminated, front.rest));
  giveBack(front.lane, state.columns[front.supernode], columnsBytes(front.rest));
}
