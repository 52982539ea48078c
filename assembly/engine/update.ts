// Y = alpha X C + beta Y, with ranges of rows as the tasks. For the wide panels of Y, `pack` first lays alpha C out in
// strips, each two vectors of Y wide, in Y's precision. The one-column panels take their coefficients from C itself.
import { Block, Panel } from './panel';
import { loadPair, madd, scale, storePair } from './simd';
import { addStrip } from './strip';
import { addFour, addTwo, COMBINATION_BYTES, Combination, copy } from './vectors';

/** The one-column panels of X that are interleaved in the scratch at a time, to meet a wide panel of Y. */
const INTERLEAVED: usize = 8;
/** The bytes of one row of a strip. A strip's header is as long: its first row that is not zero, and its end. */
const STRIP: usize = 32;

@unmanaged
class UpdateJob {
  y: Block;
  taskRows: usize;
  x: Block;
  /** Column-major f64. */
  c: usize;
  /** Two f64: alpha and beta. */
  factors: usize;
  /** Room for a quarter of a strip for each padded column of Y. */
  strips: usize;

  @inline strip(paddedColumn: usize): usize {
    return this.strips + paddedColumn * (this.x.cols + 1) * (STRIP / 4);
  }

  /** Entry (k, j) of alpha C. */
  @inline coefficient(k: usize, j: usize): f64 {
    const alpha = load<f64>(this.factors);
    return alpha === 0 ? 0 : alpha * load<f64>(this.c + 8 * (k + j * this.x.cols));
  }
}

function packPanel<T>(job: UpdateJob, q: usize): void {
  const y = job.y.panel(q);
  const depth = job.x.cols;
  const lanes = STRIP / sizeof<T>();
  for (let j: usize = 0; j < y.width; j += lanes) {
    const strip = job.strip(y.paddedOffset + j);
    let first = depth;
    let end: usize = 0;
    for (let k: usize = 0; k < depth; k++) {
      for (let lane: usize = 0; lane < lanes; lane++) {
        const entry = j + lane < y.cols ? job.coefficient(k, y.offset + j + lane) : 0;
        store<T>(strip + (k + 1) * STRIP + lane * sizeof<T>(), entry as T);
        if (entry !== 0) {
          first = min(first, k);
          end = k + 1;
        }
      }
    }
    // Skipping the zeros halves the work for a triangular C.
    store<usize>(strip, first);
    store<usize>(strip, end, 4);
  }
}

/** A task is a panel of Y. */
export function pack(address: usize, task: usize, _round: usize, _scratch: usize): void {
  const job = changetype<UpdateJob>(address);
  if (job.y.panel(task).width === 1) return;
  if (job.y.double) packPanel<f64>(job, task);
  else packPanel<f32>(job, task);
}

/** Copies some one-column panels into the columns of a row-major matrix of T. */
function interleave<T, X>(to: usize, x: Block, p: usize, count: usize, first: usize, rows: usize): void {
  for (let j: usize = 0; j < count; j++) {
    const column = x.panel(p + j).row(first);
    for (let i: usize = 0; i < rows; i++)
      store<T>(to + (i * count + j) * sizeof<T>(), load<X>(column + i * sizeof<X>()) as T);
  }
}

/** Adds to the wide panels of Y. */
function addToPanels<T, X>(job: UpdateJob, first: usize, rows: usize, scratch: usize): void {
  const size = sizeof<T>();
  for (let p: usize = 0; p < job.x.count; ) {
    const x = job.x.panel(p);
    const columns = job.x.columnsAt(p, INTERLEAVED);
    if (columns) interleave<T, X>(scratch, job.x, p, columns, first, rows);
    const source = columns ? scratch : x.rowsAs<T>(first, rows, scratch);
    const stride = (columns ? columns : x.width) * size;
    for (let q: usize = 0; q < job.y.count; q++) {
      const y = job.y.panel(q);
      for (let j: usize = 0; y.width > 1 && j < y.width; j += STRIP / size) {
        const strip = job.strip(y.paddedOffset + j);
        const k = max(load<usize>(strip), x.offset);
        const end = min(load<usize>(strip, 4), x.offset + max(columns, x.cols));
        if (k >= end) continue;
        const to = y.row(first) + j * size;
        const from = source + (k - x.offset) * size;
        const c = strip + (k + 1) * STRIP;
        const cEnd = strip + (end + 1) * STRIP;
        if (size === 8 || j + 4 < y.width) addStrip<T, v128>(to, y.stride, from, stride, c, cEnd, STRIP, rows);
        else addStrip<T, void>(to, y.stride, from, stride, c, cEnd, STRIP, rows);
      }
    }
    p += max(columns, 1);
  }
}

/** Adds the sums of the lanes of two vectors to two neighbouring numbers. */
function addLanes<T>(y: usize, first: v128, second: v128): void {
  const sums = f64x2.add(f64x2.shuffle(first, second, 0, 2), f64x2.shuffle(first, second, 1, 3));
  storePair<T>(y, f64x2.add(loadPair<T>(y), sums));
}

/** Adds a wide panel of X, times its part of column j of C, to the column at `y`. `c` is room for that part in f64. */
function addPanel<T, X>(job: UpdateJob, x: Panel, j: usize, y: usize, first: usize, rows: usize, c: usize): void {
  const stride = x.stride;
  const odd = x.cols & 1;
  const pairsEnd = c + 8 * (x.cols - odd);
  for (let k: usize = 0; k < x.cols; k++) store<f64>(c + 8 * k, job.coefficient(x.offset + k, j));
  for (let row = x.row(first); rows; rows -= 4, row += 4 * stride, y += 4 * sizeof<T>()) {
    let s0 = f64x2.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    let from = row;
    for (let at = c; at !== pairsEnd; at += 16, from += 2 * sizeof<X>()) {
      const pair = v128.load(at);
      s0 = madd<f64>(s0, pair, loadPair<X>(from));
      s1 = madd<f64>(s1, pair, loadPair<X>(from + stride));
      s2 = madd<f64>(s2, pair, loadPair<X>(from + 2 * stride));
      s3 = madd<f64>(s3, pair, loadPair<X>(from + 3 * stride));
    }
    if (odd) {
      // The padding beside the last column may hold anything, so it is not loaded.
      const last = v128.load64_zero(pairsEnd);
      s0 = madd<f64>(s0, last, f64x2.splat(f64(load<X>(from))));
      s1 = madd<f64>(s1, last, f64x2.splat(f64(load<X>(from + stride))));
      s2 = madd<f64>(s2, last, f64x2.splat(f64(load<X>(from + 2 * stride))));
      s3 = madd<f64>(s3, last, f64x2.splat(f64(load<X>(from + 3 * stride))));
    }
    addLanes<T>(y, s0, s1);
    addLanes<T>(y + 2 * sizeof<T>(), s2, s3);
  }
}

/** Adds X times column j of C to the column at `y`, and X times the next to the column at `z` unless that is 0. */
function addToColumns<T, X>(
  job: UpdateJob,
  j: usize,
  y: usize,
  z: usize,
  first: usize,
  rows: usize,
  scratch: usize,
): void {
  const terms = changetype<Combination>(scratch);
  for (let p: usize = 0; p < job.x.count; ) {
    const x = job.x.panel(p);
    const columns = job.x.columnsAt(p, 4);
    let used = false;
    for (let k: usize = 0; columns && k < 4; k++) {
      // A group of fewer than four repeats its last column, with a coefficient of zero.
      terms.setColumn(k, job.x.panel(p + min(k, columns - 1)).row(first));
      for (let side: usize = 0; side < 2; side++) {
        const coefficient = k < columns && (side === 0 || z) ? job.coefficient(x.offset + k, j + side) : 0;
        store<T>(terms.place(k, side), coefficient as T);
        if (coefficient !== 0) used = true;
      }
    }
    if (used && z) addFour<T, X, T>(terms, y, z, rows);
    else if (used && columns <= 2) addTwo<T, X>(terms, y, rows);
    else if (used) addFour<T, X, void>(terms, y, 0, rows);
    else if (columns === 0 && load<f64>(job.factors) !== 0) {
      addPanel<T, X>(job, x, j, y, first, rows, scratch);
      if (z) addPanel<T, X>(job, x, j + 1, z, first, rows, scratch);
    }
    p += max(columns, 1);
  }
}

function updateRows<T, X>(job: UpdateJob, first: usize, rows: usize, scratch: usize): void {
  const beta = load<f64>(job.factors, 8) as T;
  for (let q: usize = 0; q < job.y.count; ) {
    const y = job.y.panel(q);
    const columns = job.y.columnsAt(q, 2);
    const next = columns === 2 ? job.y.panel(q + 1).row(first) : 0;
    scale<T>(y.row(first), rows * y.stride, beta);
    if (next) scale<T>(next, rows * y.stride, beta);
    if (columns) addToColumns<T, X>(job, y.offset, y.row(first), next, first, rows, scratch);
    q += max(columns, 1);
  }
  if (job.y.width > job.y.count) addToPanels<T, X>(job, first, rows, scratch);
}

function rowsOf(job: UpdateJob, task: usize): usize {
  return min(job.taskRows, (job.y.rows - task * job.taskRows + 3) & ~3);
}

export function update(address: usize, task: usize, _round: usize, scratch: usize): void {
  const job = changetype<UpdateJob>(address);
  const first = task * job.taskRows;
  if (job.y.double && job.x.double) updateRows<f64, f64>(job, first, rowsOf(job, task), scratch);
  else if (job.y.double) updateRows<f64, f32>(job, first, rowsOf(job, task), scratch);
  else if (job.x.double) updateRows<f32, f64>(job, first, rowsOf(job, task), scratch);
  else updateRows<f32, f32>(job, first, rowsOf(job, task), scratch);
}

function rotateRows<T>(job: UpdateJob, first: usize, rows: usize, scratch: usize): void {
  const bytes = rows * sizeof<T>();
  const cols = job.y.count;
  const result = scratch + COMBINATION_BYTES;
  scale<T>(result, cols * bytes, 0 as T);
  for (let j: usize = 0; j < cols; j += 2) {
    addToColumns<T, T>(job, j, result + j * bytes, j + 1 < cols ? result + (j + 1) * bytes : 0, first, rows, scratch);
  }
  for (let j: usize = 0; j < cols; j++) copy(job.y.panel(j).row(first), result + j * bytes, bytes);
}

/** Y = alpha X C, where Y is one-column panels that X may share. A task's rows of Y fit the scratch. */
export function rotate(address: usize, task: usize, _round: usize, scratch: usize): void {
  const job = changetype<UpdateJob>(address);
  if (job.y.double) rotateRows<f64>(job, task * job.taskRows, rowsOf(job, task), scratch);
  else rotateRows<f32>(job, task * job.taskRows, rowsOf(job, task), scratch);
}
