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

/** Takes bytes from the range whose start and end are at `chunk`, or from a new one. */
function carve(chunk: usize, bytes: f64): usize {
  const size = (usize(bytes) + 15) & ~15;
  let start = load<usize>(chunk);
  if (load<usize>(chunk, 4) - start < size) {
    start = allocate(CHUNK_BYTES);
    store<usize>(chunk, start + usize(CHUNK_BYTES), 4);
  }
  store<usize>(chunk, start + size);
  return start;
}

/** Bytes that are never freed. */
export function keep(lane: Lane, bytes: f64): usize {
  return bytes > SMALL_BYTES ? allocate(bytes) : carve(changetype<usize>(lane) + offsetof<Lane>('chunk'), bytes);
}

/** The same, for entries of L. Those of small fronts follow each other, so that a solve reads them as one stream. */
export function keepEntries(lane: Lane, bytes: f64): usize {
  if (bytes > CHUNK_BYTES / 8) return allocate(bytes);
  return carve(changetype<usize>(lane) + offsetof<Lane>('entriesChunk'), bytes);
}

function sizeClass(bytes: f64): i32 {
  return 32 - clz(max(i32(bytes), 16) - 1);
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
