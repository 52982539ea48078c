// Vector arithmetic that is generic in the precision T, which is f32 or f64.
export { madd } from '../madd';

/** Zeros the lanes that are about to become subnormal, which some processors multiply a hundred times more slowly. */
export function flushTiny<T>(lanes: v128): v128 {
  const tiny = sizeof<T>() === 8 ? f64x2.splat(1e-290) : f32x4.splat(1e-33);
  return v128.andnot(lanes, v128.lt<T>(v128.abs<T>(lanes), tiny));
}

/** Two neighbouring numbers of type T, as f64. */
export function loadPair<T>(at: usize): v128 {
  return sizeof<T>() === 8 ? v128.load(at) : f64x2.promote_low_f32x4(v128.load64_zero(at));
}

export function storePair<T>(at: usize, pair: v128): void {
  if (sizeof<T>() === 8) v128.store(at, pair);
  else v128.store64_lane(at, f32x4.demote_f64x2_zero(pair), 0);
}

/** Copies `count` numbers, a multiple of 4, from the other precision into T. */
export function convert<T>(to: usize, from: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 2) {
    if (sizeof<T>() === 8) storePair<f64>(to + 8 * i, loadPair<f32>(from + 4 * i));
    else storePair<f32>(to + 4 * i, loadPair<f64>(from + 8 * i));
  }
}

/** Multiplies whole vectors by a factor. Zero overwrites them, whatever they held. */
export function scale<T>(start: usize, bytes: usize, factor: T): void {
  const end = start + bytes;
  const splat = v128.splat<T>(factor);
  if (factor === 0) for (let at = start; at < end; at += 16) v128.store(at, splat);
  else if (factor !== 1) for (let at = start; at < end; at += 16) v128.store(at, v128.mul<T>(v128.load(at), splat));
}

/** A vector of T from an array of S. */
export function loadAs<T, S>(at: usize): v128 {
  if (sizeof<T>() === sizeof<S>()) return v128.load(at);
  if (sizeof<T>() === 8) return loadPair<S>(at);
  return f64x2.shuffle(f32x4.demote_f64x2_zero(v128.load(at)), f32x4.demote_f64x2_zero(v128.load(at, 16)), 0, 2);
}

/** The vector after that one. An offset in the instruction saves V8 an addition. */
export function loadNextAs<T, S>(at: usize): v128 {
  return sizeof<T>() === sizeof<S>() ? v128.load(at, 16) : loadAs<T, S>(at + (16 * sizeof<S>()) / sizeof<T>());
}

export function sumLanes<T>(lanes: v128): f64 {
  if (sizeof<T>() === 4) {
    lanes = f64x2.add(f64x2.promote_low_f32x4(lanes), f64x2.promote_low_f32x4(f64x2.shuffle(lanes, lanes, 1, 1)));
  }
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}
