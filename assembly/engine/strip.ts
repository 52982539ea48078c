// The inner loop of the products of a tall matrix and a small one.
import { madd } from './simd';

export function addTo<T, Right>(y: usize, left: v128, right: v128): void {
  v128.store(y, v128.add<T>(v128.load(y), left));
  if (!isVoid<Right>()) v128.store(y, v128.add<T>(v128.load(y, 16), right), 16);
}

/** Adds X times a strip of C, two vectors wide, to two vectors of Y, or one if `Right` is void, four rows at a time. */
export function addStrip<T, Right>(
  y: usize,
  yStride: usize,
  x: usize,
  xStride: usize,
  c: usize,
  cEnd: usize,
  cStride: usize,
  rows: usize,
): void {
  const two = !isVoid<Right>();
  do {
    let s0 = f32x4.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0,
      t0 = s0,
      t1 = s0,
      t2 = s0,
      t3 = s0;
    let from = x;
    let at = c;
    do {
      const left = v128.load(at);
      const right = two ? v128.load(at, 16) : left;
      const x0 = v128.load_splat<T>(from);
      const x1 = v128.load_splat<T>(from + xStride);
      const x2 = v128.load_splat<T>(from + 2 * xStride);
      const x3 = v128.load_splat<T>(from + 3 * xStride);
      s0 = madd<T>(s0, x0, left);
      s1 = madd<T>(s1, x1, left);
      s2 = madd<T>(s2, x2, left);
      s3 = madd<T>(s3, x3, left);
      if (two) {
        t0 = madd<T>(t0, x0, right);
        t1 = madd<T>(t1, x1, right);
        t2 = madd<T>(t2, x2, right);
        t3 = madd<T>(t3, x3, right);
      }
      from += sizeof<T>();
      at += cStride;
    } while (at !== cEnd);
    addTo<T, Right>(y, s0, t0);
    addTo<T, Right>(y + yStride, s1, t1);
    addTo<T, Right>(y + 2 * yStride, s2, t2);
    addTo<T, Right>(y + 3 * yStride, s3, t3);
    x += 4 * xStride;
    y += 4 * yStride;
    rows -= 4;
  } while (rows);
}
