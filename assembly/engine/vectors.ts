// Loops down the rows of one-column panels, which are plain vectors. They compute in T, on columns of types X and Y.
// Each is a function of its own, with all the registers to itself.
import { loadAs, madd, sumLanes } from './simd';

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
    s0 = madd<T>(s0, loadAs<T, X>(p, 0), loadAs<T, Y>(q, 0));
    s1 = madd<T>(s1, loadAs<T, X>(p, 1), loadAs<T, Y>(q, 1));
    s2 = madd<T>(s2, loadAs<T, X>(p, 2), loadAs<T, Y>(q, 2));
    s3 = madd<T>(s3, loadAs<T, X>(p, 3), loadAs<T, Y>(q, 3));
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
  for (let i: usize = 0; i !== whole; i += lanes) {
    const u = loadAs<T, Y>(y + i * sizeof<Y>(), 0);
    s0 = madd<T>(s0, u, loadAs<T, X>(x0 + i * sizeof<X>(), 0));
    s1 = madd<T>(s1, u, loadAs<T, X>(x1 + i * sizeof<X>(), 0));
    s2 = madd<T>(s2, u, loadAs<T, X>(x2 + i * sizeof<X>(), 0));
    s3 = madd<T>(s3, u, loadAs<T, X>(x3 + i * sizeof<X>(), 0));
    i += lanes;
    if (i === whole) break;
    const v = loadAs<T, Y>(y + i * sizeof<Y>(), 0);
    t0 = madd<T>(t0, v, loadAs<T, X>(x0 + i * sizeof<X>(), 0));
    t1 = madd<T>(t1, v, loadAs<T, X>(x1 + i * sizeof<X>(), 0));
    t2 = madd<T>(t2, v, loadAs<T, X>(x2 + i * sizeof<X>(), 0));
    t3 = madd<T>(t3, v, loadAs<T, X>(x3 + i * sizeof<X>(), 0));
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
  const x0 = terms.x0,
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
  for (let i: usize = 0; i < rows * sizeof<T>(); i += 16) {
    const at = sizeof<X>() === sizeof<T>() ? i : (i / sizeof<T>()) * sizeof<X>();
    const u0 = loadAs<T, X>(x0 + at, 0);
    const u1 = loadAs<T, X>(x1 + at, 0);
    const u2 = loadAs<T, X>(x2 + at, 0);
    const u3 = loadAs<T, X>(x3 + at, 0);
    v128.store(y + i, madd<T>(madd<T>(madd<T>(madd<T>(v128.load(y + i), a0, u0), a1, u1), a2, u2), a3, u3));
    if (!isVoid<Second>()) {
      v128.store(z + i, madd<T>(madd<T>(madd<T>(madd<T>(v128.load(z + i), b0, u0), b1, u1), b2, u2), b3, u3));
    }
  }
}

/** Copies whole vectors, which `memory.copy` does more slowly in a shared memory. */
export function copy(to: usize, from: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(to + i, v128.load(from + i));
}
