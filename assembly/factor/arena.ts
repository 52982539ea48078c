// The memory of a factorisation, which never grows: if delayed pivots outgrow it, the host starts again with more.
// The first touch of a page costs as much as ten thousand flops, so blocks are taken at the lowest address that fits,
// and each thread keeps the small ones that it frees.
import { Doubles, Ints } from './arrays';
import { ARENA, Failure, fail, Lane } from './state';

/** A free block. They are listed by ascending address, and are never adjacent. */
@unmanaged
class Hole {
  next: usize;
  bytes: usize;
}

const LOCK: usize = ARENA + 8;
const CACHE_LINE: f64 = 64;
const SMALL_BYTES: f64 = 16384;
const CHUNK_BYTES: f64 = 262144;

function holeAt(address: usize): Hole {
  return changetype<Hole>(address);
}

function lock(): void {
  if (ASC_FEATURE_THREADS) while (atomic.cmpxchg<i32>(LOCK, 0, 1) !== 0);
}

function unlock(): void {
  if (ASC_FEATURE_THREADS) atomic.store<i32>(LOCK, 0);
}

function inLines(bytes: f64): f64 {
  return CACHE_LINE * ceil(max(bytes, 1) / CACHE_LINE);
}

/** Makes all from `start` to `end` free. ARENA itself is a hole of no bytes, at the head of the list. */
export function openArena(start: usize, end: usize): void {
  store<i32>(LOCK, 0);
  holeAt(ARENA).next = start;
  holeAt(ARENA).bytes = 0;
  holeAt(start).next = 0;
  holeAt(start).bytes = end - start;
}

/** Uninitialised bytes. */
export function allocate(bytes: f64): usize {
  const size = inLines(bytes);
  lock();
  let before = holeAt(ARENA);
  while (before.next !== 0 && f64(holeAt(before.next).bytes) < size) before = holeAt(before.next);
  const address = before.next;
  if (address !== 0) {
    const hole = holeAt(address);
    const left = hole.bytes - usize(size);
    before.next = left === 0 ? hole.next : address + usize(size);
    if (left > 0) {
      holeAt(before.next).next = hole.next;
      holeAt(before.next).bytes = left;
    }
  }
  unlock();
  if (address === 0) fail(Failure.OutOfRoom);
  return address;
}

function mergeWithNext(address: usize): void {
  const hole = holeAt(address);
  if (address + hole.bytes !== hole.next) return;
  hole.bytes += holeAt(hole.next).bytes;
  hole.next = holeAt(hole.next).next;
}

export function free(address: usize, bytes: f64): void {
  lock();
  let before = ARENA;
  while (holeAt(before).next !== 0 && holeAt(before).next < address) before = holeAt(before).next;
  holeAt(address).next = holeAt(before).next;
  holeAt(address).bytes = usize(inLines(bytes));
  holeAt(before).next = address;
  mergeWithNext(address);
  mergeWithNext(before);
  unlock();
}

/** Bytes that are never freed. Small blocks follow each other, as the solves will read them. */
export function keep(lane: Lane, bytes: f64): usize {
  if (bytes > SMALL_BYTES) return allocate(bytes);
  const size = (usize(bytes) + 15) & ~15;
  if (lane.chunkEnd - lane.chunk < size) {
    lane.chunk = allocate(CHUNK_BYTES);
    lane.chunkEnd = lane.chunk + usize(CHUNK_BYTES);
  }
  lane.chunk += size;
  return lane.chunk - size;
}

function sizeClass(bytes: f64): i32 {
  return 32 - clz((i32(bytes) - 1) | 15);
}

/** Bytes for `giveBack`, which any thread may call. */
export function borrow(lane: Lane, bytes: f64): usize {
  if (bytes > SMALL_BYTES) return allocate(bytes);
  const kind = sizeClass(bytes);
  const address = lane.spare[kind];
  if (address === 0) return keep(lane, f64(1 << kind));
  lane.spare[kind] = load<usize>(address);
  return address;
}

export function giveBack(lane: Lane, address: usize, bytes: f64): void {
  if (bytes > SMALL_BYTES) free(address, bytes);
  else {
    store<usize>(address, lane.spare[sizeClass(bytes)]);
    lane.spare[sizeClass(bytes)] = address;
  }
}

export function ints(length: i32): Ints {
  return changetype<Ints>(allocate(4 * f64(length)));
}

export function doubles(length: i32): Doubles {
  return changetype<Doubles>(allocate(8 * f64(length)));
}

/** Bytes that all have one value. */
export function filled<T>(bytes: f64, value: u8): T {
  const address = allocate(bytes);
  memory.fill(address, value, usize(bytes));
  return changetype<T>(address);
}
