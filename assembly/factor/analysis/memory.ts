// A bump allocator. The memory belongs to one analysis, and is dropped whole.
import { Doubles, Ints } from '../arrays';

/** Grows the memory to at least `bytes`, or throws. */
declare function reserve(bytes: f64): void;

const CACHE_LINE: usize = 64;

let top: usize = __heap_base;

/** The end of what is allocated. Passing it to `release` later frees everything allocated in between. */
export function mark(): usize {
  return top;
}

export function release(earlier: usize): void {
  top = earlier;
}

/** Uninitialised bytes. The size is a float so that a request past 4 GiB is refused instead of wrapping round. */
export function allocate(bytes: f64): usize {
  const start = (top + CACHE_LINE - 1) & ~(CACHE_LINE - 1);
  const end = f64(top) + bytes + 2 * f64(CACHE_LINE);
  if (end > f64(memory.size()) * 65536) reserve(end);
  top = start + usize(bytes);
  return start;
}

export function ints(length: i32): Ints {
  return changetype<Ints>(allocate(4 * f64(length)));
}

export function doubles(length: i32): Doubles {
  return changetype<Doubles>(allocate(8 * f64(length)));
}

export function zeros(length: i32): Ints {
  const array = ints(length);
  memory.fill(array.address(0), 0, usize(length) << 2);
  return array;
}

/** An array of NONE. */
export function nones(length: i32): Ints {
  const array = ints(length);
  memory.fill(array.address(0), 0xff, usize(length) << 2);
  return array;
}

export function inversePermutation(order: Ints, length: i32): Ints {
  const position = ints(length);
  for (let k = 0; k < length; k++) position[order[k]] = k;
  return position;
}
