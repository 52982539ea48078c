// X^T Y and its diagonal. The rows are cut into slabs, each with a partial result in f64, and those are added in
// order. The cuts depend on the shapes alone, so any number of threads gives the same bits.
import { Block, Panel } from './panel';
import { loadPair, madd } from './simd';
import { DOT_ROWS, dot, dotFour } from './vectors';

/** Rows summed in registers before the sum moves to f64: few enough for the L1 cache, and for accuracy in f32. */
const RUN: usize = 128;

@unmanaged
class ReductionJob {
  x: Block;
  y: Block;
  slabs: usize;
  slabRows: usize;
  /** The rows of its slab that a task takes in one round. */
  roundRows: usize;
  /** The panels of Y that a task takes: 1, or all. */
  span: usize;
  /** For each slab, row by row, `x.width` rows (one for the diagonal) of `y.width` sums. They start as zeros. */
  partials: usize;
  /** Column-major f64. */
  result: usize;

  @inline first(slab: usize, round: usize): usize {
    return slab * this.slabRows + round * this.roundRows;
  }

  @inline end(slab: usize, round: usize): usize {
    return min(min(this.first(slab, round + 1), this.first(slab + 1, 0)), this.x.rows);
  }
}

/** Adds the lanes of a vector to f64 sums. */
function accumulate<T>(sums: usize, lanes: v128): void {
  if (sizeof<T>() === 8) v128.store(sums, f64x2.add(v128.load(sums), lanes));
  else {
    const upper = f64x2.shuffle(lanes, lanes, 1, 1);
    v128.store(sums, f64x2.add(v128.load(sums), f64x2.promote_low_f32x4(lanes)));
    v128.store(sums, f64x2.add(v128.load(sums, 16), f64x2.promote_low_f32x4(upper)), 16);
  }
}

/** Four columns of X against two vectors of Y, or one if `Right` is void, held in registers down a run of rows. */
function tile<T, Right>(
  sums: usize,
  pitch: usize,
  x: usize,
  xStride: usize,
  y: usize,
  yStride: usize,
  rows: usize,
): void {
  const two = !isVoid<Right>();
  let s0 = f32x4.splat(0),
    s1 = s0,
    s2 = s0,
    s3 = s0,
    t0 = s0,
    t1 = s0,
    t2 = s0,
    t3 = s0;
  do {
    const left = v128.load(y);
    const right = two ? v128.load(y, 16) : left;
    const x0 = v128.load_splat<T>(x);
    const x1 = v128.load_splat<T>(x, sizeof<T>());
    const x2 = v128.load_splat<T>(x, 2 * sizeof<T>());
    const x3 = v128.load_splat<T>(x, 3 * sizeof<T>());
    s0 = madd<T>(s0, x0, left);
    s1 = madd<T>(s1, x1, left);
    s2 = madd<T>(s2, x2, left);
    s3 = madd<T>(s3, x3, left);
    if (two) {
      t0 = madd<T>(t0, x0, right);
      t1 = madd<T>(t1, x1, right);
      t2 = madd<T>(t2, x2, right);
      t3 = madd<T>(t3, x3, right);
    }
    x += xStride;
    y += yStride;
  } while (--rows);
  accumulate<T>(sums, s0);
  accumulate<T>(sums + pitch, s1);
  accumulate<T>(sums + 2 * pitch, s2);
  accumulate<T>(sums + 3 * pitch, s3);
  if (two) {
    sums += 128 / sizeof<T>();
    accumulate<T>(sums, t0);
    accumulate<T>(sums + pitch, t1);
    accumulate<T>(sums + 2 * pitch, t2);
    accumulate<T>(sums + 3 * pitch, t3);
  }
}

/** A run of rows of two panels. Of a panel against itself, only the tiles that reach the upper triangle. */
function gramRun<T>(
  sums: usize,
  pitch: usize,
  x: usize,
  xWidth: usize,
  y: usize,
  yWidth: usize,
  rows: usize,
  upper: bool,
): void {
  const size = sizeof<T>();
  for (let i: usize = 0; i < xWidth; i += 4) {
    for (let j: usize = upper ? i : 0; j < yWidth; j += 32 / size) {
      const at = sums + i * pitch + 8 * j;
      if (size === 8 || j + 4 < yWidth)
        tile<T, v128>(at, pitch, x + i * size, xWidth * size, y + j * size, yWidth * size, rows);
      else tile<T, void>(at, pitch, x + i * size, xWidth * size, y + j * size, yWidth * size, rows);
    }
  }
}

function twoPanels(job: ReductionJob, sums: usize, x: Panel, y: Panel, first: usize, end: usize, scratch: usize): void {
  const pitch: usize = 8 * job.y.width;
  const upper = x === y;
  for (let row = first; row < end; row += RUN) {
    const rows = min(RUN, end - row);
    if (x.size === 8 && y.size === 8) gramRun<f64>(sums, pitch, x.row(row), x.width, y.row(row), y.width, rows, upper);
    else {
      const left = x.rowsAs<f32>(row, rows, scratch);
      gramRun<f32>(sums, pitch, left, x.width, y.rowsAs<f32>(row, rows, scratch), y.width, rows, upper);
    }
  }
}

/** A wide panel against one column, in f64. The sums of its columns are `pitch` bytes apart. */
function panelAndColumn<W, C>(sums: usize, pitch: usize, wide: Panel, column: Panel, first: usize, end: usize): void {
  const stride = wide.stride;
  for (let row = first; row < end; row += RUN) {
    const last = column.row(min(row + RUN, end));
    for (let j: usize = 0; j < wide.width; j += 4) {
      let left = f64x2.splat(0),
        right = left;
      for (let p = wide.row(row) + j * sizeof<W>(), q = column.row(row); q !== last; p += stride, q += sizeof<C>()) {
        const entry = f64x2.splat(f64(load<C>(q)));
        left = madd<f64>(left, entry, loadPair<W>(p));
        right = madd<f64>(right, entry, loadPair<W>(p + 2 * sizeof<W>()));
      }
      accumulateApart(sums + j * pitch, pitch, left);
      accumulateApart(sums + (j + 2) * pitch, pitch, right);
    }
  }
}

function accumulateApart(sums: usize, pitch: usize, pair: v128): void {
  store<f64>(sums, load<f64>(sums) + f64x2.extract_lane(pair, 0));
  store<f64>(sums + pitch, load<f64>(sums + pitch) + f64x2.extract_lane(pair, 1));
}

/** The panels of X, up to the diagonal if X is Y, against panel q of Y. Columns are summed in T. */
function againstPanel<T, X, Y>(
  job: ReductionJob,
  slab: usize,
  q: usize,
  first: usize,
  end: usize,
  scratch: usize,
): void {
  const y = job.y.panel(q);
  const pitch: usize = 8 * job.y.width;
  const panels = job.x === job.y ? q + 1 : job.x.count;
  for (let p: usize = 0; p < panels; p++) {
    const x = job.x.panel(p);
    const sums = job.partials + (slab * job.x.width + x.paddedOffset) * pitch + 8 * y.paddedOffset;
    if (x.width > 1 && y.width > 1) twoPanels(job, sums, x, y, first, end, scratch);
    else if (x.width > 1) panelAndColumn<X, Y>(sums, pitch, x, y, first, end);
    else if (y.width > 1) panelAndColumn<Y, X>(sums, 8, y, x, first, end);
    else if (p + 4 > panels || job.x.columnsAt(p, 4) < 4) dot<T, X, Y>(sums, x.row(first), y.row(first), end - first);
    else {
      const x1 = job.x.panel(++p).row(first);
      const x2 = job.x.panel(++p).row(first);
      const x3 = job.x.panel(++p).row(first);
      dotFour<T, X, Y>(sums, pitch, x.row(first), x1, x2, x3, y.row(first), end - first);
    }
  }
}

/** A task is one slab of some panels of Y, against every panel of X. */
export function gram(address: usize, task: usize, round: usize, scratch: usize): void {
  const job = changetype<ReductionJob>(address);
  const slab = (task * job.span) / job.y.count;
  const firstPanel = (task * job.span) % job.y.count;
  const last = job.end(slab, round);
  const step = job.y.panel(firstPanel).width === 1 ? DOT_ROWS : job.roundRows;
  for (let first = job.first(slab, round); first < last; first += step) {
    const end = min(first + step, last);
    for (let q = firstPanel; q < firstPanel + job.span; q++) {
      if (job.x.double && job.y.double) againstPanel<f64, f64, f64>(job, slab, q, first, end, scratch);
      else if (job.x.double) againstPanel<f64, f64, f32>(job, slab, q, first, end, scratch);
      else if (job.y.double) againstPanel<f64, f32, f64>(job, slab, q, first, end, scratch);
      else againstPanel<f32, f32, f32>(job, slab, q, first, end, scratch);
    }
  }
}

function dotsRun<X, Y>(sums: usize, x: usize, y: usize, width: usize, rows: usize): void {
  if (width === 1) dot<f64, X, Y>(sums, x, y, rows);
  for (let j: usize = 0; j + 4 <= width; j += 4) {
    let left = f64x2.splat(0),
      right = left;
    for (let k = j; k < rows * width; k += width) {
      left = madd<f64>(left, loadPair<X>(x + k * sizeof<X>()), loadPair<Y>(y + k * sizeof<Y>()));
      right = madd<f64>(right, loadPair<X>(x + (k + 2) * sizeof<X>()), loadPair<Y>(y + (k + 2) * sizeof<Y>()));
    }
    accumulate<f64>(sums + 8 * j, left);
    accumulate<f64>(sums + 8 * j + 16, right);
  }
}

/** The diagonal alone, with the tasks that `gram` has for a span of 1. */
export function dots(address: usize, task: usize, round: usize, _scratch: usize): void {
  const job = changetype<ReductionJob>(address);
  const slab = task / job.y.count;
  const x = job.x.panel(task % job.y.count);
  const y = job.y.panel(task % job.y.count);
  const sums = job.partials + 8 * (slab * job.y.width + y.paddedOffset);
  const end = job.end(slab, round);
  const run = y.width === 1 ? DOT_ROWS : RUN;
  for (let row = job.first(slab, round); row < end; row += run) {
    const rows = min(run, end - row);
    if (x.size === 8 && y.size === 8) dotsRun<f64, f64>(sums, x.row(row), y.row(row), y.width, rows);
    else if (x.size === 8) dotsRun<f64, f32>(sums, x.row(row), y.row(row), y.width, rows);
    else if (y.size === 8) dotsRun<f64, f32>(sums, y.row(row), x.row(row), y.width, rows);
    else dotsRun<f32, f32>(sums, x.row(row), y.row(row), y.width, rows);
  }
}

/** One entry of the partial results, summed over the slabs. */
function total(job: ReductionJob, entry: usize, slabEntries: usize): f64 {
  let sum: f64 = 0;
  for (let slab: usize = 0; slab < job.slabs; slab++) sum += load<f64>(job.partials + 8 * (slab * slabEntries + entry));
  return sum;
}

/** Ends `gram`: a task sums the slabs for one panel of X, and drops the padding. */
export function sumGram(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<ReductionJob>(address);
  const x = job.x.panel(task);
  const symmetric = job.x === job.y;
  for (let i: usize = 0; i < x.cols; i++) {
    for (let q: usize = symmetric ? task : 0; q < job.y.count; q++) {
      const y = job.y.panel(q);
      for (let j: usize = symmetric && q === task ? i : 0; j < y.cols; j++) {
        const sum = total(job, (x.paddedOffset + i) * job.y.width + y.paddedOffset + j, job.x.width * job.y.width);
        store<f64>(job.result + 8 * (x.offset + i + (y.offset + j) * job.x.cols), sum);
        if (symmetric) store<f64>(job.result + 8 * (y.offset + j + (x.offset + i) * job.x.cols), sum);
      }
    }
  }
}

/** Ends `dots` in the same way. */
export function sumDots(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<ReductionJob>(address);
  const y = job.y.panel(task);
  for (let j: usize = 0; j < y.cols; j++) {
    store<f64>(job.result + 8 * (y.offset + j), total(job, y.paddedOffset + j, job.y.width));
  }
}
