// Arrays of doubles, addressed by a byte pointer and an index. Matrices are column-major with a leading dimension.
import { madd } from '../madd';

/** The address of entry i. */
export function entry(x: usize, i: i32): usize {
  return x + ((i as usize) << 3);
}

export function get(x: usize, i: i32): f64 {
  return load<f64>(entry(x, i));
}

export function set(x: usize, i: i32, value: f64): void {
  store<f64>(entry(x, i), value);
}

/** Entries i and i + 1. */
export function getPair(x: usize, i: i32): v128 {
  return v128.load(entry(x, i));
}

export function setPair(x: usize, i: i32, value: v128): void {
  v128.store(entry(x, i), value);
}

/** sum + x y, in each lane. */
export function addProduct(sum: v128, x: v128, y: v128): v128 {
  return madd<f64>(sum, x, y);
}

export function sumLanes(x: v128): f64 {
  return f64x2.extract_lane(x, 0) + f64x2.extract_lane(x, 1);
}
