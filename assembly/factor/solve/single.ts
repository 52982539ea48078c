// Forward and back substitution with the columns of one front, for one right-hand side. The four rows of a strip fill
// two SIMD registers. The back substitution reads memory strictly downwards, which the processor can prefetch.
import { addProduct, sumLanes } from '../../dense/memory';
import { Doubles, padded } from '../arrays';
import { Columns, TILE_BYTES } from '../numeric/columns';

/**
 * One core reads four distant streams from memory half as fast again as one, if each has at least this many entries.
 */
const LEAST_STREAM = 512;

/** The strips in each of four streams, which are the last of the rectangle; or 0 if it is too small for that. */
function stripsApart(columns: Columns): usize {
  const strips = padded(columns.rest) >> 4;
  return 4 * strips * columns.width < LEAST_STREAM ? 0 : strips;
}

function pairAt(x: Doubles, rows: usize): v128 {
  return v128.load64_lane(x.address(load<i32>(rows, 4)), v128.load64_zero(x.address(load<i32>(rows))), 1);
}

function addStripAt(x: Doubles, rows: usize, upper: v128, lower: v128): void {
  x[load<i32>(rows)] += f64x2.extract_lane(upper, 0);
  x[load<i32>(rows, 4)] += f64x2.extract_lane(upper, 1);
  x[load<i32>(rows, 8)] += f64x2.extract_lane(lower, 0);
  x[load<i32>(rows, 12)] += f64x2.extract_lane(lower, 1);
}

/** Solves with a diagonal tile, for the four unknowns at `x`, to which two sums are added first. */
function forwardTile(tile: usize, x: usize, upper: v128, lower: v128): void {
  const x0 = load<f64>(x) + f64x2.extract_lane(upper, 0);
  const x1 = load<f64>(x, 8) + f64x2.extract_lane(upper, 1) + load<f64>(tile) * x0;
  lower = addProduct(addProduct(lower, v128.load(tile, 16), f64x2.splat(x0)), v128.load(tile, 32), f64x2.splat(x1));
  const x2 = load<f64>(x, 16) + f64x2.extract_lane(lower, 0);
  store<f64>(x, x0);
  store<f64>(x, x1, 8);
  store<f64>(x, x2, 16);
  store<f64>(x, load<f64>(x, 24) + f64x2.extract_lane(lower, 1) + load<f64>(tile, 8) * x2, 24);
}

/** Adds the product of four streams of strips, from `l` and `rows` on, with the `width` unknowns at `own`. */
export function forwardFours(x: Doubles, own: usize, width: i32, rows: usize, l: usize, apart: usize): void {
  const gap: usize = 32 * apart * usize(width);
  const ownEnd = own + 8 * usize(width);
  for (const end = rows + 16 * apart; rows !== end; rows += 16) {
    let upper0 = f64x2.splat(0);
    let upper1 = upper0;
    let upper2 = upper0;
    let upper3 = upper0;
    let lower0 = upper0;
    let lower1 = upper0;
    let lower2 = upper0;
    let lower3 = upper0;
    for (let from = own; from !== ownEnd; from += 8, l += 32) {
      const factor = v128.load64_splat(from);
      upper0 = addProduct(upper0, v128.load(l), factor);
      lower0 = addProduct(lower0, v128.load(l, 16), factor);
      upper1 = addProduct(upper1, v128.load(l + gap), factor);
      lower1 = addProduct(lower1, v128.load(l + gap, 16), factor);
      upper2 = addProduct(upper2, v128.load(l + 2 * gap), factor);
      lower2 = addProduct(lower2, v128.load(l + 2 * gap, 16), factor);
      upper3 = addProduct(upper3, v128.load(l + 3 * gap), factor);
      lower3 = addProduct(lower3, v128.load(l + 3 * gap, 16), factor);
    }
    inline.always(addStripAt(x, rows, upper0, lower0));
    inline.always(addStripAt(x, rows + 16 * apart, upper1, lower1));
    inline.always(addStripAt(x, rows + 32 * apart, upper2, lower2));
    inline.always(addStripAt(x, rows + 48 * apart, upper3, lower3));
  }
}

export function forwardSingle(columns: Columns, x: Doubles): void {
  const width = columns.width;
  const own = x.address(columns.slot);
  const apart = stripsApart(columns);
  const rowsEnd = columns.rowsEnd - 64 * apart;
  let rows = columns.rows.address(0);
  let l = columns.triangle;
  for (let i = 0; i < width || rows < rowsEnd; i += 4) {
    const depth = min(i, width);
    let upper = f64x2.splat(0);
    let lower = upper;
    let upperToo = upper;
    let lowerToo = upper;
    let from = own;
    for (const end = own + 8 * usize(depth & ~1); from !== end; from += 16, l += 64) {
      const first = v128.load64_splat(from);
      const second = v128.load64_splat(from, 8);
      upper = addProduct(upper, v128.load(l), first);
      lower = addProduct(lower, v128.load(l, 16), first);
      upperToo = addProduct(upperToo, v128.load(l, 32), second);
      lowerToo = addProduct(lowerToo, v128.load(l, 48), second);
    }
    if (depth & 1) {
      upper = addProduct(upper, v128.load(l), v128.load64_splat(from));
      lower = addProduct(lower, v128.load(l, 16), v128.load64_splat(from));
      l += 32;
    }
    upper = f64x2.add(upper, upperToo);
    lower = f64x2.add(lower, lowerToo);
    if (i < width) {
      inline.always(forwardTile(l, from, upper, lower));
      l += TILE_BYTES;
    } else {
      inline.always(addStripAt(x, rows, upper, lower));
      rows += 16;
    }
  }
  if (apart > 0) forwardFours(x, own, width, rows, l, apart);
}

/** The two halves of the product of a strip's column with its four rows' unknowns. */
function halves(l: usize, upper: v128, lower: v128): v128 {
  return addProduct(f64x2.mul(v128.load(l), upper), v128.load(l, 16), lower);
}

/** Adds the transposed strip that ends at `l`, times four unknowns, to the `depth` at `own`. Returns its start. */
function addTransposed(l: usize, depth: i32, own: usize, upper: v128, lower: v128): usize {
  let to = own + 8 * usize(depth & ~1);
  if (depth & 1) {
    l -= 32;
    store<f64>(to, load<f64>(to) + sumLanes(inline.always(halves(l, upper, lower))));
  }
  while (to !== own) {
    to -= 16;
    l -= 64;
    const second = inline.always(halves(l + 32, upper, lower));
    const first = inline.always(halves(l, upper, lower));
    const sums = f64x2.add(v128.shuffle<f64>(first, second, 0, 2), v128.shuffle<f64>(first, second, 1, 3));
    v128.store(to, f64x2.add(v128.load(to), sums));
  }
  return l;
}

/** The transpose of `forwardFours`. */
export function backwardFours(x: Doubles, own: usize, width: i32, first: usize, start: usize, apart: usize): void {
  const gap: usize = 32 * apart * usize(width);
  for (let rows = first + 16 * apart, l = start + gap; rows !== first; ) {
    rows -= 16;
    const upper0 = inline.always(pairAt(x, rows));
    const lower0 = inline.always(pairAt(x, rows + 8));
    const upper1 = inline.always(pairAt(x, rows + 16 * apart));
    const lower1 = inline.always(pairAt(x, rows + 16 * apart + 8));
    const upper2 = inline.always(pairAt(x, rows + 32 * apart));
    const lower2 = inline.always(pairAt(x, rows + 32 * apart + 8));
    const upper3 = inline.always(pairAt(x, rows + 48 * apart));
    const lower3 = inline.always(pairAt(x, rows + 48 * apart + 8));
    for (let to = own + 8 * usize(width); to !== own; ) {
      to -= 8;
      l -= 32;
      let sum = inline.always(halves(l, upper0, lower0));
      let rest = inline.always(halves(l + gap, upper1, lower1));
      sum = addProduct(addProduct(sum, v128.load(l + 2 * gap), upper2), v128.load(l + 2 * gap, 16), lower2);
      rest = addProduct(addProduct(rest, v128.load(l + 3 * gap), upper3), v128.load(l + 3 * gap, 16), lower3);
      store<f64>(to, load<f64>(to) + sumLanes(f64x2.add(sum, rest)));
    }
  }
}

export function backwardSingle(columns: Columns, x: Doubles): void {
  const width = columns.width;
  const own = x.address(columns.slot);
  let l = columns.rectangle + 8 * usize(padded(columns.rest)) * usize(width);
  let rows = columns.rowsEnd;
  const apart = stripsApart(columns);
  if (apart > 0) {
    rows -= 64 * apart;
    l -= 128 * apart * usize(width);
    backwardFours(x, own, width, rows, l, apart);
  }
  for (const first = columns.rows.address(0); rows !== first; ) {
    rows -= 16;
    l = inline.always(addTransposed(l, width, own, inline.always(pairAt(x, rows)), inline.always(pairAt(x, rows + 8))));
  }
  for (let i = padded(width) - 4; i >= 0; i -= 4) {
    l -= TILE_BYTES;
    const at = own + 8 * usize(i);
    const x3 = load<f64>(at, 24);
    const x2 = load<f64>(at, 16) + load<f64>(l, 8) * x3;
    const x1 = load<f64>(at, 8) + load<f64>(l, 40) * x3 + load<f64>(l, 32) * x2;
    const x0 = load<f64>(at) + load<f64>(l, 24) * x3 + load<f64>(l, 16) * x2 + load<f64>(l) * x1;
    store<f64>(at, x0);
    store<f64>(at, x1, 8);
    store<f64>(at, x2, 16);
    l = inline.always(addTransposed(l, i, own, f64x2(x0, x1), f64x2(x2, x3)));
  }
}
