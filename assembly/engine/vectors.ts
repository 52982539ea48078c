// Loops down the rows of one-column panels, which are plain vectors. They compute in T, on columns of types X and Y.
// Each is a function of its own, with all the registers to itself.
import { loadAs, loadNextAs, madd, sumLanes } from './simd';

/** The rows of a dot product that are summed in registers: few enough for the L1 cache, and for accuracy in f32. */
export const DOT_ROWS: usize = 1024;

function addTo(sum: usize, term: f64): void {
  store<f64>(sum, load<f64>(sum) + term);
}

/** The part of a dot product that does not fill the vectors of its loop. */
function tail<X, Y>(x: usize, y: usize, first: usize, end: usize): f64 {
  let sum = 0.0;
  for (let i = first; i < end; i++) sum += f64(load<X>(x + i * sizeof<X>())) * f64(load<Y>(y + i * sizeof<Y>()));
  return sum;
}

/** Adds x^T y to the f64 at `sum`. */
export function dot<T, X, Y>(sum: usize, x: usize, y: usize, rows: usize): void {
  const lanes = 16 / sizeof<T>();
  const whole = rows & ~(4 * lanes - 1);
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0;
  for (let i: usize = 0; i < whole; i += 4 * lanes) {
    const p = x + i * sizeof<X>();
    const q = y + i * sizeof<Y>();
    const p2 = p + 2 * lanes * sizeof<X>();
    const q2 = q + 2 * lanes * sizeof<Y>();
    s0 = madd<T>(s0, loadAs<T, X>(p), loadAs<T, Y>(q));
    s1 = madd<T>(s1, loadNextAs<T, X>(p), loadNextAs<T, Y>(q));
    s2 = madd<T>(s2, loadAs<T, X>(p2), loadAs<T, Y>(q2));
    s3 = madd<T>(s3, loadNextAs<T, X>(p2), loadNextAs<T, Y>(q2));
  }
  addTo(sum, sumLanes<T>(v128.add<T>(v128.add<T>(s0, s1), v128.add<T>(s2, s3))) + tail<X, Y>(x, y, whole, rows));
}

/** The same for four columns of X, whose sums are `pitch` bytes apart. */
export function dotFour<T, X, Y>(
  sums: usize,
  pitch: usize,
  x0: usize,
  x1: usize,
  x2: usize,
  x3: usize,
  y: usize,
  rows: usize,
): void {
  const lanes = 16 / sizeof<T>();
  const whole = rows & ~(lanes - 1);
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0,
    t0 = s0,
    t1 = s0,
    t2 = s0,
    t3 = s0;
  // The test in the middle keeps V8 from issuing both halves' loads at once, for which it has too few registers.
  const last = y + (whole - lanes) * sizeof<Y>();
  for (let p0 = x0, p1 = x1, p2 = x2, p3 = x3, q = y; q <= last; q += 2 * lanes * sizeof<Y>()) {
    const u = loadAs<T, Y>(q);
    s0 = madd<T>(s0, u, loadAs<T, X>(p0));
    s1 = madd<T>(s1, u, loadAs<T, X>(p1));
    s2 = madd<T>(s2, u, loadAs<T, X>(p2));
    s3 = madd<T>(s3, u, loadAs<T, X>(p3));
    if (q === last) break;
    const v = loadNextAs<T, Y>(q);
    t0 = madd<T>(t0, v, loadNextAs<T, X>(p0));
    t1 = madd<T>(t1, v, loadNextAs<T, X>(p1));
    t2 = madd<T>(t2, v, loadNextAs<T, X>(p2));
    t3 = madd<T>(t3, v, loadNextAs<T, X>(p3));
    p0 += 2 * lanes * sizeof<X>();
    p1 += 2 * lanes * sizeof<X>();
    p2 += 2 * lanes * sizeof<X>();
    p3 += 2 * lanes * sizeof<X>();
  }
  addTo(sums, sumLanes<T>(v128.add<T>(s0, t0)) + tail<X, Y>(x0, y, whole, rows));
  addTo(sums + pitch, sumLanes<T>(v128.add<T>(s1, t1)) + tail<X, Y>(x1, y, whole, rows));
  addTo(sums + 2 * pitch, sumLanes<T>(v128.add<T>(s2, t2)) + tail<X, Y>(x2, y, whole, rows));
  addTo(sums + 3 * pitch, sumLanes<T>(v128.add<T>(s3, t3)) + tail<X, Y>(x3, y, whole, rows));
}

/** Four columns of X, and their coefficients in one or two columns of Y. It lives in the thread's scratch. */
@unmanaged
export class Combination {
  x0: usize;
  x1: usize;
  x2: usize;
  x3: usize;

  @inline setColumn(k: usize, address: usize): void {
    store<usize>(changetype<usize>(this) + 4 * k, address);
  }

  /** The address of the coefficient of column k of X in column j of Y. */
  @inline place(k: usize, j: usize): usize {
    return changetype<usize>(this) + 16 + 8 * (k + 4 * j);
  }

  @inline coefficient<T>(k: usize, j: usize): v128 {
    return v128.load_splat<T>(this.place(k, j));
  }
}

export const COMBINATION_BYTES: usize = 128;

/** Adds a combination to y, and to z unless `Second` is void. The rows are a multiple of 4. */
export function addFour<T, X, Second>(terms: Combination, y: usize, z: usize, rows: usize): void {
  let x0 = terms.x0,
    x1 = terms.x1,
    x2 = terms.x2,
    x3 = terms.x3;
  const a0 = terms.coefficient<T>(0, 0),
    a1 = terms.coefficient<T>(1, 0),
    a2 = terms.coefficient<T>(2, 0),
    a3 = terms.coefficient<T>(3, 0);
  const b0 = terms.coefficient<T>(0, 1),
    b1 = terms.coefficient<T>(1, 1),
    b2 = terms.coefficient<T>(2, 1),
    b3 = terms.coefficient<T>(3, 1);
  const step: usize = (32 * sizeof<X>()) / sizeof<T>();
  // Two vectors at a time, since each pointer costs an instruction to advance. In f32 the last may be alone.
  for (const last = y + rows * sizeof<T>() - 16; y <= last; y += 32, z += 32) {
    let u0 = loadAs<T, X>(x0),
      u1 = loadAs<T, X>(x1),
      u2 = loadAs<T, X>(x2),
      u3 = loadAs<T, X>(x3);
    v128.store(y, sumOfFour<T>(v128.load(y), a0, u0, a1, u1, a2, u2, a3, u3));
    if (!isVoid<Second>()) v128.store(z, sumOfFour<T>(v128.load(z), b0, u0, b1, u1, b2, u2, b3, u3));
    if (sizeof<T>() === 4 && y === last) break;
    u0 = loadNextAs<T, X>(x0);
    u1 = loadNextAs<T, X>(x1);
    u2 = loadNextAs<T, X>(x2);
    u3 = loadNextAs<T, X>(x3);
    v128.store(y, sumOfFour<T>(v128.load(y, 16), a0, u0, a1, u1, a2, u2, a3, u3), 16);
    if (!isVoid<Second>()) v128.store(z, sumOfFour<T>(v128.load(z, 16), b0, u0, b1, u1, b2, u2, b3, u3), 16);
    x0 += step;
    x1 += step;
    x2 += step;
    x3 += step;
  }
}

/** The same for the first two columns alone, as in a three-term recurrence. */
export function addTwo<T, X>(terms: Combination, y: usize, rows: usize): void {
  const a0 = terms.coefficient<T>(0, 0);
  const a1 = terms.coefficient<T>(1, 0);
  const step: usize = (32 * sizeof<X>()) / sizeof<T>();
  const last = y + rows * sizeof<T>() - 16;
  for (let x0 = terms.x0, x1 = terms.x1; y <= last; y += 32, x0 += step, x1 += step) {
    v128.store(y, madd<T>(madd<T>(v128.load(y), a0, loadAs<T, X>(x0)), a1, loadAs<T, X>(x1)));
    if (sizeof<T>() === 4 && y === last) break;
    v128.store(y, madd<T>(madd<T>(v128.load(y, 16), a0, loadNextAs<T, X>(x0)), a1, loadNextAs<T, X>(x1)), 16);
  }
}

function sumOfFour<T>(s: v128, a: v128, u: v128, b: v128, v: v128, c: v128, w: v128, d: v128, x: v128): v128 {
  return madd<T>(madd<T>(madd<T>(madd<T>(s, a, u), b, v), c, w), d, x);
}

/** Copies whole vectors, which `memory.copy` does more slowly in a shared memory. */
export function copy(to: usize, from: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(to + i, v128.load(from + i));
}
