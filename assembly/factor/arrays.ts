// Unchecked arrays.

@unmanaged
export class Pointer<T> {
  @inline
  @operator('[]')
  get(index: i32): T {
    return load<T>(this.address(index));
  }

  @inline
  @operator('[]=')
  set(index: i32, value: T): void {
    store<T>(this.address(index), value);
  }

  @inline
  address(index: i32): usize {
    return changetype<usize>(this) + (usize(index) << alignof<T>());
  }

  /** The array that starts at entry `index` of this one. */
  @inline
  from(index: i32): Pointer<T> {
    return changetype<Pointer<T>>(this.address(index));
  }
}

export type Ints = Pointer<i32>;
export type Doubles = Pointer<f64>;

export const NO_INTS = changetype<Ints>(0);
export const NO_DOUBLES = changetype<Doubles>(0);
/** The index that points nowhere. */
export const NONE = -1;

export function copyInts(target: Ints, source: Ints, length: i32): void {
  memory.copy(target.address(0), source.address(0), usize(length) << 2);
}

/** Replaces each count by the sum of those before it, and writes the total after the last. */
export function accumulate(counts: Ints, length: i32): void {
  let sum = 0;
  for (let i = 0; i < length; i++) {
    const count = counts[i];
    counts[i] = sum;
    sum += count;
  }
  counts[length] = sum;
}

/** The next multiple of 4, the side of a tile. */
export function padded(count: i32): i32 {
  return (count + 3) & ~3;
}

/** Zeros `count` numbers, rounded up to whole tiles. For short runs this is faster than `memory.fill`. */
export function clear(array: Doubles, count: i32): void {
  const zero = f64x2.splat(0);
  for (let at = array.address(0), end = array.address(count); at < end; at += 32) {
    v128.store(at, zero);
    v128.store(at, zero, 16);
  }
}

/** Sorts a short list of indices by falling `keys`. Equal ones keep their order. */
export function sortDescending(list: Ints, length: i32, keys: Doubles): void {
  for (let k = 1; k < length; k++) {
    const item = list[k];
    let at = k;
    for (; at > 0 && keys[list[at - 1]] < keys[item]; at--) list[at] = list[at - 1];
    list[at] = item;
  }
}
