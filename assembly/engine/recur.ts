// The tasks of a recurrence: steps on chunks of the matrix. On a wide panel most chunks take one fused sweep. The others,
// and all chunks on one column, leave their rows' sums in the thread's scratch, and a second loop finishes the step.
import { multiplyBlocks, multiplyComplex, multiplyDense } from './blocks';
import { BSR, Chunk, COMPLEX, chunkAt, DENSE, GENERAL, HEADER, LONG_ROW, RUNS, UNIFORM } from './chunk';
import { Block } from './panel';
import { READS_A, READS_X, READS_Y, recordBytes, Sweep, sweepFor } from './rows';
import { scale } from './simd';
import { finishColumn, sumBlocks, sumComplex, sumDense, sumGeneral, sumUniform } from './sums';

// The thread's scratch, as offsets.
const STEP: usize = 0;
const PRODUCT: usize = 128;
const SPARE: usize = 256;
const SUMS: usize = 512;

@unmanaged
class RecurJob {
  table: usize;
  chunks: usize;
  /** The chunks in a task of `recurRows`. */
  taskChunks: usize;
  x: Block;
  y: Block;
  z: Block;
  /** For each panel, the address of its steps' records. */
  records: usize;
  steps: usize;
  roundSteps: usize;
}

/** A sweep that only leaves the chunk's product with x in the sums: in addition to them, if `adds`. */
function productSweep<T>(chunk: Chunk, x: usize, scratch: usize, adds: bool): Sweep {
  const sweep = changetype<Sweep>(scratch + PRODUCT);
  sweep.start = chunk.start;
  sweep.end = chunk.end;
  sweep.source = x;
  sweep.y = scratch + SUMS;
  sweep.flags = adds ? READS_A | READS_Y : READS_A;
  sweep.record = scratch + SPARE;
  store<T>(sweep.factor, 1 as T);
  store<T>(sweep.record, 1 as T, 2 * sizeof<T>());
  return sweep;
}

function stepColumn<T>(chunk: Chunk, step: Sweep, scratch: usize): void {
  const x = step.source;
  const sums = scratch + SUMS;
  const bytes = chunk.paddedRows * sizeof<T>();
  const kind = step.flags & READS_A ? chunk.kind : -1;
  if (kind === RUNS) sweepFor<T>(1, RUNS)(productSweep<T>(chunk, x, scratch, false));
  else scale<T>(sums, bytes, 0 as T);
  if (kind === GENERAL) sumGeneral<T>(chunk.start, chunk.end, x, sums);
  else if (kind === UNIFORM) sumUniform<T>(chunk.start, chunk.end, x, sums);
  else if (kind === COMPLEX) sumComplex<T>(chunk.start, chunk.end, x, sums);
  else if (kind === BSR) sumBlocks<T>(chunk.start, chunk.end, x, sums);
  else if (kind === DENSE) sumDense<T>(chunk, x, sums, scratch + SPARE);
  step.source = sums;
  finishColumn<T>(step, bytes);
}

/** Ends a step with the identity in place of the chunk, and the sums in place of x. The identity is one run. */
function finishPanel<T>(step: Sweep, rows: usize, width: usize, scratch: usize): void {
  const identity = scratch + SPARE;
  store<u16>(identity, 0);
  store<u16>(identity, 1, 2);
  store<usize>(identity, rows, HEADER);
  store<u32>(identity, 0, HEADER + 4);
  store<T>(identity, 1 as T, HEADER + 8);
  step.start = identity;
  step.end = identity + HEADER + 8 + sizeof<T>();
  step.source = scratch + SUMS;
  sweepFor<T>(width, RUNS)(step);
}

function stepPanel<T>(chunk: Chunk, step: Sweep, width: usize, scratch: usize): void {
  const kind = chunk.kind;
  if (kind <= RUNS && chunk.longest <= LONG_ROW) {
    sweepFor<T>(width, kind)(step);
    return;
  }
  const stride = width * sizeof<T>();
  const sums = scratch + SUMS;
  scale<T>(sums, chunk.paddedRows * stride, 0 as T);
  if (kind === COMPLEX) multiplyComplex<T>(chunk, step.source, stride, sums);
  else if (kind === BSR) multiplyBlocks<T>(chunk, step.source, stride, sums);
  else if (kind === DENSE) multiplyDense<T>(chunk, step.source, stride, sums);
  else sweepFor<T>(width, kind)(productSweep<T>(chunk, step.source, scratch, true));
  finishPanel<T>(step, chunk.rows, width, scratch);
}

function stepChunks<T>(job: RecurJob, p: usize, index: usize, first: usize, end: usize, scratch: usize): void {
  const x = (index & 1 ? job.y : job.x).panel(p);
  const y = (index & 1 ? job.x : job.y).panel(p);
  const record = load<usize>(job.records + 4 * p) + index * recordBytes<T>(x.width);
  const flags = i32(load<T>(record, 3 * sizeof<T>()));
  const step = changetype<Sweep>(scratch + STEP);
  for (let c = first; c < end; c++) {
    const chunk = chunkAt(job.table, c);
    step.start = chunk.start;
    step.end = chunk.end;
    step.diagonal = flags & READS_A && chunk.diagonalBytes ? chunk.address : 0;
    step.source = x.address;
    step.x = x.row(chunk.first);
    step.y = y.row(chunk.first);
    step.z = job.z.panel(p).row(chunk.first);
    step.record = record;
    step.flags = step.diagonal ? flags | READS_X : flags;
    store<T>(step.factor, (f64(load<T>(record)) * chunk.value) as T);
    if (x.width === 1) stepColumn<T>(chunk, step, scratch);
    else stepPanel<T>(chunk, step, x.width, scratch);
  }
}

function advance(job: RecurJob, p: usize, step: usize, first: usize, end: usize, scratch: usize): void {
  if (job.x.double) stepChunks<f64>(job, p, step, first, end, scratch);
  else stepChunks<f32>(job, p, step, first, end, scratch);
}

/** Threads share one panel: a round is a step, and a task is a few chunks of the matrix. */
export function recurRows(address: usize, task: usize, round: usize, scratch: usize): void {
  const job = changetype<RecurJob>(address);
  advance(job, 0, round, task * job.taskChunks, min((task + 1) * job.taskChunks, job.chunks), scratch);
}

/** Each thread has a panel to itself: a task takes one through a round of several steps, with no barrier between them. */
export function recurPanels(address: usize, task: usize, round: usize, scratch: usize): void {
  const job = changetype<RecurJob>(address);
  const end = min((round + 1) * job.roundSteps, job.steps);
  for (let step = round * job.roundSteps; step < end; step++) advance(job, task, step, 0, job.chunks, scratch);
}
