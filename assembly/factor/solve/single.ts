// Forward and back substitution with the columns of one front, for one right-hand side. The four rows of a strip fill
// two SIMD registers. The back substitution reads memory strictly downwards, which the processor can prefetch.
import { addProduct, sumLanes } from '../../dense/memory';
import { Doubles, padded } from '../arrays';
import { Columns, TILE_BYTES } from '../numeric/columns';

function pairAt(x: Doubles, rows: usize): v128 {
  return v128.load64_lane(x.address(load<i32>(rows, 4)), v128.load64_zero(x.address(load<i32>(rows))), 1);
}

function addPairAt(x: Doubles, rows: usize, pair: v128): void {
  x[load<i32>(rows)] += f64x2.extract_lane(pair, 0);
  x[load<i32>(rows, 4)] += f64x2.extract_lane(pair, 1);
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

export function forwardSingle(columns: Columns, x: Doubles): void {
  const width = columns.width;
  const own = x.address(columns.slot);
  const rowsEnd = columns.triangle;
  let rows = columns.rows.address(0);
  let l = rowsEnd;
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
      inline.always(addPairAt(x, rows, upper));
      inline.always(addPairAt(x, rows + 8, lower));
      rows += 16;
    }
  }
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

export function backwardSingle(columns: Columns, x: Doubles): void {
  const width = columns.width;
  const own = x.address(columns.slot);
  let l = columns.rectangle + 8 * usize(padded(columns.rest)) * usize(width);
  for (let rows = columns.triangle, first = columns.rows.address(0); rows !== first; ) {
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
