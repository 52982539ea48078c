// Operations that treat each column alone. They are bound by memory, so all precisions share f64 arithmetic.
// A task is a range of rows, or of bytes in `clear`.
import { Block } from './panel';
import { loadAs, loadNextAs, loadPair, madd, scale, storePair } from './simd';

@unmanaged
class ClearJob {
  address: usize;
  bytes: usize;
  taskBytes: usize;
}

export function clear(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<ClearJob>(address);
  const start = task * job.taskBytes;
  scale<f32>(job.address + start, min(job.taskBytes, job.bytes - start), 0);
}

@unmanaged
class CombineJob {
  y: Block;
  taskRows: usize;
  x: Block;
  /** One f64 for each padded column. */
  a: usize;
  b: usize;
}

/** The product, but zero where the weight is zero, even against NaN. */
function weigh(pair: v128, weights: v128): v128 {
  return v128.and(f64x2.mul(pair, weights), f64x2.ne(weights, f64x2.splat(0)));
}

/** Four rows at a time, so perhaps some of the padding too. */
function combineColumn<Y, X>(y: usize, x: usize, a: f64, b: f64, rows: usize): void {
  const ofX = f64x2.splat(a);
  const ofY = f64x2.splat(b);
  const reads = i32(a !== 0) | (i32(b !== 0) << 1);
  for (const end = y + rows * sizeof<Y>(); y < end; y += 4 * sizeof<Y>(), x += 4 * sizeof<X>()) {
    let upper = f64x2.splat(0),
      lower = upper;
    if (reads & 1) {
      upper = f64x2.mul(ofX, loadAs<f64, X>(x));
      lower = f64x2.mul(ofX, loadNextAs<f64, X>(x));
    }
    if (reads & 2) {
      upper = madd<f64>(upper, ofY, loadAs<f64, Y>(y));
      lower = madd<f64>(lower, ofY, loadNextAs<f64, Y>(y));
    }
    storePair<Y>(y, upper);
    storePair<Y>(y + 2 * sizeof<Y>(), lower);
  }
}

function combineRows<Y, X>(y: usize, x: usize, a: usize, b: usize, width: usize, rows: usize): void {
  if (width === 1) {
    combineColumn<Y, X>(y, x, load<f64>(a), load<f64>(b), rows);
    return;
  }
  for (let row: usize = 0; row < rows; row++) {
    for (let j: usize = 0; j < 8 * width; j += 16) {
      storePair<Y>(y, f64x2.add(weigh(loadPair<X>(x), v128.load(a + j)), weigh(loadPair<Y>(y), v128.load(b + j))));
      x += 2 * sizeof<X>();
      y += 2 * sizeof<Y>();
    }
  }
}

/** Y = X diag(a) + Y diag(b). */
export function combine(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<CombineJob>(address);
  const first = task * job.taskRows;
  const rows = min(job.taskRows, job.y.rows - first);
  for (let p: usize = 0; p < job.y.count; p++) {
    const panel = job.y.panel(p);
    const y = panel.row(first);
    const x = job.x.panel(p).row(first);
    const a = job.a + 8 * panel.paddedOffset;
    const b = job.b + 8 * panel.paddedOffset;
    if (job.y.double && job.x.double) combineRows<f64, f64>(y, x, a, b, panel.width, rows);
    else if (job.y.double) combineRows<f64, f32>(y, x, a, b, panel.width, rows);
    else if (job.x.double) combineRows<f32, f64>(y, x, a, b, panel.width, rows);
    else combineRows<f32, f32>(y, x, a, b, panel.width, rows);
  }
}

@unmanaged
class GatherJob {
  y: Block;
  taskRows: usize;
  x: Block;
  /** For each column of Y, two i32: a panel of X, or -1 for none, and a column of that panel. */
  sources: usize;
}

/** Copies one column, or four neighbours at once. */
function copyColumns<Y, X>(
  target: usize,
  yStride: usize,
  source: usize,
  xStride: usize,
  rows: usize,
  four: bool,
): void {
  for (let row: usize = 0; row < rows; row++) {
    if (!four) store<Y>(target, load<X>(source) as Y);
    else if (sizeof<X>() === 4 && sizeof<Y>() === 4) v128.store(target, v128.load(source));
    else {
      storePair<Y>(target, loadPair<X>(source));
      storePair<Y>(target + 2 * sizeof<Y>(), loadPair<X>(source + 2 * sizeof<X>()));
    }
    target += yStride;
    source += xStride;
  }
}

/** Whether four sources, from this one on, are neighbouring columns of one panel. */
function areNeighbours(sources: usize): bool {
  for (let k: usize = 1; k < 4; k++) {
    if (load<u64>(sources + 8 * k) !== load<u64>(sources) + (u64(k) << 32)) return false;
  }
  return true;
}

export function gather(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<GatherJob>(address);
  const first = task * job.taskRows;
  const rows = min(job.taskRows, job.y.rows - first);
  for (let p: usize = 0; p < job.y.count; p++) {
    const y = job.y.panel(p);
    for (let j: usize = 0; j < y.cols; j++) {
      const source = job.sources + 8 * (y.offset + j);
      if (load<i32>(source) < 0) continue;
      const x = job.x.panel(load<usize>(source));
      const from = x.row(first) + load<usize>(source, 4) * x.size;
      const to = y.row(first) + j * y.size;
      const four = j + 4 <= y.cols && areNeighbours(source);
      if (y.size === 8 && x.size === 8) copyColumns<f64, f64>(to, y.stride, from, x.stride, rows, four);
      else if (y.size === 8) copyColumns<f64, f32>(to, y.stride, from, x.stride, rows, four);
      else if (x.size === 8) copyColumns<f32, f64>(to, y.stride, from, x.stride, rows, four);
      else copyColumns<f32, f32>(to, y.stride, from, x.stride, rows, four);
      if (four) j += 3;
    }
  }
}

/** A round moves `stageRows` rows of one panel from or to the stage, which is column-major f64. */
@unmanaged
class TransferJob {
  x: Block;
  stageRows: usize;
  stage: usize;
}

function transfer(job: TransferJob, round: usize, toStage: bool): void {
  const x = job.x.panel(0);
  const first = round * job.stageRows;
  const rows = min(job.stageRows, job.x.rows - first);
  for (let j: usize = 0; j < x.cols; j++) {
    const column = x.row(first) + j * x.size;
    const staged = job.stage + 8 * j * job.stageRows;
    if (toStage && x.size === 8) copyColumns<f64, f64>(staged, 8, column, x.stride, rows, false);
    else if (toStage) copyColumns<f64, f32>(staged, 8, column, x.stride, rows, false);
    else if (x.size === 8) copyColumns<f64, f64>(column, x.stride, staged, 8, rows, false);
    else copyColumns<f32, f64>(column, x.stride, staged, 8, rows, false);
  }
}

export function write(address: usize, _task: usize, round: usize, _scratch: usize): void {
  transfer(changetype<TransferJob>(address), round, false);
}

export function download(address: usize, _task: usize, round: usize, _scratch: usize): void {
  transfer(changetype<TransferJob>(address), round, true);
}

@unmanaged
class RandomJob {
  x: Block;
  taskRows: usize;
  seed: u32;
}

/** The hash of src/random.ts. */
function hash(x: u32): u32 {
  x = (x ^ (x >>> 16)) * 0x7feb352d;
  x = (x ^ (x >>> 15)) * 0x846ca68b;
  return x ^ (x >>> 16);
}

/** Writes `randomEntry` of src/random.ts. The scratch holds a key for each column of a panel. */
export function random(address: usize, task: usize, _round: usize, keys: usize): void {
  const job = changetype<RandomJob>(address);
  const first = task * job.taskRows;
  const end = min(first + job.taskRows, job.x.rows);
  for (let p: usize = 0; p < job.x.count; p++) {
    const panel = job.x.panel(p);
    const cols = panel.cols;
    const double = panel.size === 8;
    for (let j: usize = 0; j < cols; j++) store<u32>(keys + 4 * j, hash(hash(job.seed) + u32(panel.offset + j)));
    for (let row = first; row < end; row++) {
      const rowKey = hash(u32(row));
      const at = panel.row(row);
      for (let j: usize = 0; j < cols; j++) {
        const bits = hash(load<u32>(keys + 4 * j) ^ rowKey);
        const entry = f32(i32((bits >>> 8) | 1)) / 0x800000 - 1;
        if (double) store<f64>(at + 8 * j, entry);
        else store<f32>(at + 4 * j, entry);
      }
    }
  }
}
