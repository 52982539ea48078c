// Forward and back substitution with the columns of one front, for interleaved right-hand sides: those of one slot take
// `stride` consecutive bytes. Four of them are handled at a time, so the four rows of a strip fill eight SIMD
// registers: `low` has the first two right-hand sides and `high` the other two.
import { addProduct } from '../../dense/memory';
import { padded } from '../arrays';
import { Columns, TILE_BYTES } from '../numeric/columns';

function addTo(row: usize, low: v128, high: v128): void {
  v128.store(row, f64x2.add(v128.load(row), low));
  v128.store(row, f64x2.add(v128.load(row, 16), high), 16);
}

/** Adds the multiple at `l` of one row of four right-hand sides to another. */
function addRow(target: usize, l: usize, source: usize): void {
  const a = v128.load64_splat(l);
  v128.store(target, addProduct(v128.load(target), a, v128.load(source)));
  v128.store(target, addProduct(v128.load(target, 16), a, v128.load(source, 16)), 16);
}

/** Adds the strip from `l` to `end`, times the rows from `own` on, to four other rows. */
function addStrip(l: usize, end: usize, own: usize, stride: usize, r0: usize, r1: usize, r2: usize, r3: usize): void {
  let low0 = f64x2.splat(0);
  let low1 = low0;
  let low2 = low0;
  let low3 = low0;
  let high0 = low0;
  let high1 = low0;
  let high2 = low0;
  let high3 = low0;
  for (; l !== end; l += 32, own += stride) {
    const low = v128.load(own);
    const high = v128.load(own, 16);
    let a = v128.load64_splat(l);
    low0 = addProduct(low0, a, low);
    high0 = addProduct(high0, a, high);
    a = v128.load64_splat(l, 8);
    low1 = addProduct(low1, a, low);
    high1 = addProduct(high1, a, high);
    a = v128.load64_splat(l, 16);
    low2 = addProduct(low2, a, low);
    high2 = addProduct(high2, a, high);
    a = v128.load64_splat(l, 24);
    low3 = addProduct(low3, a, low);
    high3 = addProduct(high3, a, high);
  }
  inline.always(addTo(r0, low0, high0));
  inline.always(addTo(r1, low1, high1));
  inline.always(addTo(r2, low2, high2));
  inline.always(addTo(r3, low3, high3));
}

/** Adds the transposed strip, times four other rows, to the rows that end at `own`. */
function addTransposed(
  start: usize,
  l: usize,
  own: usize,
  stride: usize,
  r0: usize,
  r1: usize,
  r2: usize,
  r3: usize,
): void {
  const low0 = v128.load(r0);
  const low1 = v128.load(r1);
  const low2 = v128.load(r2);
  const low3 = v128.load(r3);
  const high0 = v128.load(r0, 16);
  const high1 = v128.load(r1, 16);
  const high2 = v128.load(r2, 16);
  const high3 = v128.load(r3, 16);
  while (l !== start) {
    l -= 32;
    own -= stride;
    let a = v128.load64_splat(l);
    let low = addProduct(v128.load(own), a, low0);
    let high = addProduct(v128.load(own, 16), a, high0);
    a = v128.load64_splat(l, 8);
    low = addProduct(low, a, low1);
    high = addProduct(high, a, high1);
    a = v128.load64_splat(l, 16);
    low = addProduct(low, a, low2);
    high = addProduct(high, a, high2);
    a = v128.load64_splat(l, 24);
    v128.store(own, addProduct(low, a, low3));
    v128.store(own, addProduct(high, a, high3), 16);
  }
}

export function forwardWide(columns: Columns, x: usize, stride: usize): void {
  const width = usize(columns.width);
  const own = x + usize(columns.slot) * stride;
  let l = columns.triangle;
  for (let i: usize = 0; i < width; i += 4) {
    const tile = l + 32 * i;
    for (let side: usize = 0; side < stride; side += 32) {
      const r0 = own + i * stride + side;
      const r1 = r0 + stride;
      const r2 = r1 + stride;
      const r3 = r2 + stride;
      if (i > 0) inline.always(addStrip(l, tile, own + side, stride, r0, r1, r2, r3));
      inline.always(addRow(r1, tile, r0));
      if (i + 2 >= width) continue;
      inline.always(addRow(r2, tile + 16, r0));
      inline.always(addRow(r3, tile + 24, r0));
      inline.always(addRow(r2, tile + 32, r1));
      inline.always(addRow(r3, tile + 40, r1));
      inline.always(addRow(r3, tile + 8, r2));
    }
    l = tile + TILE_BYTES;
  }
  for (let rows = columns.rows.address(0), end = columns.rowsEnd; rows !== end; rows += 16, l += 32 * width) {
    for (let side: usize = 0; side < stride; side += 32) {
      const r0 = x + side + load<usize>(rows) * stride;
      const r1 = x + side + load<usize>(rows, 4) * stride;
      const r2 = x + side + load<usize>(rows, 8) * stride;
      const r3 = x + side + load<usize>(rows, 12) * stride;
      inline.always(addStrip(l, l + 32 * width, own + side, stride, r0, r1, r2, r3));
    }
  }
}

export function backwardWide(columns: Columns, x: usize, stride: usize): void {
  const width = usize(columns.width);
  const own = x + usize(columns.slot) * stride;
  let l = columns.rectangle + 8 * usize(padded(columns.rest)) * width;
  for (let rows = columns.rowsEnd, first = columns.rows.address(0); rows !== first; l -= 32 * width) {
    rows -= 16;
    for (let side: usize = 0; side < stride; side += 32) {
      const r0 = x + side + load<usize>(rows) * stride;
      const r1 = x + side + load<usize>(rows, 4) * stride;
      const r2 = x + side + load<usize>(rows, 8) * stride;
      const r3 = x + side + load<usize>(rows, 12) * stride;
      inline.always(addTransposed(l - 32 * width, l, own + width * stride + side, stride, r0, r1, r2, r3));
    }
  }
  for (let i = usize(padded(columns.width)); i > 0; ) {
    i -= 4;
    const tile = l - TILE_BYTES;
    l = tile - 32 * i;
    for (let side: usize = 0; side < stride; side += 32) {
      const r0 = own + i * stride + side;
      const r1 = r0 + stride;
      const r2 = r1 + stride;
      const r3 = r2 + stride;
      if (i + 2 < width) {
        inline.always(addRow(r2, tile + 8, r3));
        inline.always(addRow(r1, tile + 40, r3));
        inline.always(addRow(r0, tile + 24, r3));
        inline.always(addRow(r1, tile + 32, r2));
        inline.always(addRow(r0, tile + 16, r2));
      }
      inline.always(addRow(r0, tile, r1));
      if (i > 0) inline.always(addTransposed(l, tile, r0, stride, r0, r1, r2, r3));
    }
  }
}
