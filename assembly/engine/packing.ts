// From staged CSR rows to the chunks of chunk.ts, a task for each. `planChunk` chooses the form and counts its bytes;
// the host finds room; `packChunk` writes it.
import { BSR, Chunk, COMPLEX, chunkAt, DENSE, GENERAL, HEADER, LONG_ROW, RUNS, UNIFORM } from './chunk';
import { storePair } from './simd';
import { Stage } from './stage';

/** A value is two thirds of a general entry in f64, so zeros may fill a third of a dense form before it is larger. */
function isFullEnough(entries: u64, places: u64): bool {
  return 3 * entries >= 2 * places;
}

/** A narrower matrix leaves the dense kernel's loops too short. */
const FEWEST_DENSE_COLUMNS: usize = 32;

function entryBytes(kind: i32, size: usize): usize {
  return 4 + size * (kind === UNIFORM ? 0 : kind === COMPLEX ? 2 : kind === BSR ? 9 : 1);
}

/** The bytes of a chunk as BSR, or 0 if its blocks would be too empty. */
function blockedBytes(stage: Stage, chunk: Chunk): usize {
  if (stage.cols % 3 !== 0 || chunk.rows % 3 !== 0) return 0;
  let blocks: usize = 0;
  for (let row = chunk.first; row < chunk.first + chunk.rows; row += 3) {
    const length = stage.mergeBlocks<void>(row, 0);
    blocks += length;
    if (length > LONG_ROW || !isFullEnough(stage.start(row + 3) - stage.start(chunk.first), 9 * blocks)) return 0;
  }
  return (chunk.rows / 3) * HEADER + blocks * entryBytes(BSR, stage.size);
}

/** The bytes of a chunk as RUNS, or 0 if its runs are shorter than two rows on average. */
function runBytes(stage: Stage, chunk: Chunk): usize {
  const end = chunk.first + chunk.rows;
  let runs: usize = 0;
  let entries: usize = 0;
  for (let row = chunk.first; row < end; row = stage.endOfRun(row, end)) {
    if (++runs > chunk.rows / 2) return 0;
    entries += stage.length(row);
  }
  return runs * (HEADER + 4) + entries * entryBytes(RUNS, stage.size);
}

/** Chooses between the forms that keep the diagonal apart. */
function planRecords(stage: Stage, chunk: Chunk): void {
  const shift: usize = stage.complex ? 1 : 0;
  const first = chunk.first >> shift;
  const end = first + (chunk.rows >> shift);
  let records: usize = 0;
  let entries: usize = 0;
  for (let row = first; row < end; row++) {
    if (stage.takeDiagonal(row)) chunk.diagonalBytes = chunk.paddedRows * stage.size;
    const length = stage.length(row);
    chunk.longest = max(chunk.longest, length);
    records += max(1, (length + LONG_ROW - 1) / LONG_ROW);
    entries += length;
  }
  chunk.kind = stage.complex ? COMPLEX : RUNS;
  let bytes: usize = stage.complex || chunk.longest > LONG_ROW ? 0 : runBytes(stage, chunk);
  if (bytes === 0 && !stage.complex) {
    const value = stage.commonValue(first, end);
    chunk.kind = Number.isNaN(value) ? GENERAL : UNIFORM;
    if (chunk.kind === UNIFORM) chunk.value = load<f64>(stage.scale) * value;
  }
  if (bytes === 0) bytes = records * HEADER + entries * entryBytes(chunk.kind, stage.size);
  chunk.bytes = chunk.diagonalBytes + bytes;
}

export function planChunk(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const stage = changetype<Stage>(address);
  const chunk = chunkAt(stage.chunks, task);
  chunk.cols = stage.cols;
  chunk.value = 1;
  chunk.diagonalBytes = 0;
  chunk.longest = 0;
  if (!stage.complex) {
    const entries = stage.start(chunk.first + chunk.rows) - stage.start(chunk.first);
    const dense = stage.cols >= FEWEST_DENSE_COLUMNS && isFullEnough(entries, u64(chunk.rows) * stage.cols);
    chunk.kind = dense || stage.full ? DENSE : BSR;
    chunk.bytes = chunk.kind === DENSE ? chunk.paddedRows * stage.cols * stage.size : blockedBytes(stage, chunk);
    if (chunk.bytes !== 0) return;
  }
  planRecords(stage, chunk);
}

function zero(start: usize, end: usize): void {
  for (; start + 16 <= end; start += 16) v128.store(start, i32x4.splat(0));
  for (; start < end; start += 4) store<u32>(start, 0);
}

/** Writes `length` entries in the form of `kind`, and returns their end. */
function writeEntries<T>(stage: Stage, kind: i32, entry: usize, length: usize, to: usize): usize {
  const size = sizeof<T>();
  const scale = load<f64>(stage.scale);
  let columns = stage.indices + 4 * entry;
  const end = columns + 4 * length;
  if (kind === UNIFORM) {
    for (; columns !== end; columns += 4, to += 4) store<u32>(to, load<u32>(columns));
  } else if (kind === COMPLEX) {
    for (; columns !== end; columns += 4, entry++, to += 4 + 2 * size) {
      store<u32>(to, load<u32>(columns));
      store<T>(to, (scale * stage.value(entry)) as T, 4);
      store<T>(to + size, (scale * load<f64>(stage.imag + 8 * entry)) as T, 4);
    }
  } else {
    let values = stage.data + 8 * entry;
    if (length & 1) {
      store<u32>(to, load<u32>(columns));
      store<T>(to, (scale * load<f64>(values)) as T, 4);
      columns += 4;
      values += 8;
      to += 4 + size;
    }
    for (; columns !== end; columns += 8, values += 16, to += 8 + 2 * size) {
      store<u64>(to, load<u64>(columns));
      storePair<T>(to + 8, f64x2.mul(f64x2.splat(scale), v128.load(values)));
    }
  }
  return to;
}

function writeHeader(to: usize, row: usize, length: usize): void {
  store<u32>(to, u32(row | (length << 16)));
}

/** A counting sort by length: `places` holds, for each length, where its next record goes. */
function writeByLength<T>(stage: Stage, chunk: Chunk, first: usize, end: usize, places: usize): void {
  const bytes = entryBytes(chunk.kind, sizeof<T>());
  const longest = min(chunk.longest, LONG_ROW);
  zero(places, places + 4 * (longest + 1));
  for (let row = first; row < end; row++) {
    let left = stage.length(row);
    do {
      const length = min(left, LONG_ROW);
      store<usize>(places + 4 * length, load<usize>(places + 4 * length) + HEADER + length * bytes);
      left -= length;
    } while (left);
  }
  for (let length: usize = 0, at = chunk.start; length <= longest; length++) {
    const taken = load<usize>(places + 4 * length);
    store<usize>(places + 4 * length, at);
    at += taken;
  }
  for (let row = first; row < end; row++) {
    let entry = stage.start(row);
    let left = stage.length(row);
    do {
      const length = min(left, LONG_ROW);
      const at = load<usize>(places + 4 * length);
      writeHeader(at, row - first, length);
      store<usize>(places + 4 * length, writeEntries<T>(stage, chunk.kind, entry, length, at + HEADER));
      entry += length;
      left -= length;
    } while (left);
  }
}

function writeRuns<T>(stage: Stage, first: usize, end: usize, to: usize): void {
  for (let row = first, next = first; row < end; row = next) {
    next = stage.endOfRun(row, end);
    writeHeader(to, row - first, stage.length(row));
    store<usize>(to, next - row, HEADER);
    to = writeEntries<T>(stage, RUNS, stage.start(row), stage.length(row), to + HEADER + 4);
  }
}

function writeBlocks<T>(stage: Stage, chunk: Chunk): void {
  zero(chunk.start, chunk.end);
  for (let row: usize = 0, to = chunk.start; row < chunk.rows; row += 3) {
    const length = stage.mergeBlocks<T>(chunk.first + row, to + HEADER);
    writeHeader(to, row / 3, length);
    to += HEADER + length * entryBytes(BSR, sizeof<T>());
  }
}

function writeDense<T>(stage: Stage, chunk: Chunk): void {
  const size = sizeof<T>();
  const scale = load<f64>(stage.scale);
  const cols = stage.cols;
  let to = chunk.start;
  for (let row = chunk.first; row < chunk.first + chunk.rows; row++, to += cols * size) {
    const start = stage.start(row);
    const end = stage.start(row + 1);
    const values = stage.data + 8 * start;
    if (end - start === cols) {
      for (let j: usize = 0; j < cols; j++) store<T>(to + j * size, (scale * load<f64>(values + 8 * j)) as T);
    } else {
      zero(to, to + cols * size);
      for (let p = start; p < end; p++) store<T>(to + stage.column(p) * size, (scale * stage.value(p)) as T);
    }
  }
  zero(to, chunk.end);
}

function writeRecords<T>(stage: Stage, chunk: Chunk, scratch: usize): void {
  const shift: usize = stage.complex ? 1 : 0;
  for (let i: usize = 0; i * sizeof<T>() < chunk.diagonalBytes; i++) {
    const entry = i < chunk.rows ? load<f64>(stage.diagonal + 8 * ((chunk.first + i) >> shift)) : 0;
    store<T>(chunk.address + i * sizeof<T>(), (load<f64>(stage.scale) * entry) as T);
  }
  const first = chunk.first >> shift;
  const end = first + (chunk.rows >> shift);
  if (chunk.kind === RUNS) writeRuns<T>(stage, first, end, chunk.start);
  else writeByLength<T>(stage, chunk, first, end, scratch);
}

function write<T>(stage: Stage, chunk: Chunk, scratch: usize): void {
  if (chunk.kind === DENSE) writeDense<T>(stage, chunk);
  else if (chunk.kind === BSR) writeBlocks<T>(stage, chunk);
  else writeRecords<T>(stage, chunk, scratch);
}

export function packChunk(address: usize, task: usize, _round: usize, scratch: usize): void {
  const stage = changetype<Stage>(address);
  if (stage.size === 8) write<f64>(stage, chunkAt(stage.chunks, task), scratch);
  else write<f32>(stage, chunkAt(stage.chunks, task), scratch);
}
