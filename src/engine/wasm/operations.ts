// How each dense operation is cut into tasks. The fields of a job are those of its class in assembly/engine.
import { range } from '../../dense/matrix.ts';
import { roundUp } from '../../threads/heap.ts';
import { type Weights, widthOf } from '../engine.ts';
import { type Described, type Job, SLICE_COST, type Work } from './job.ts';
import type { CpuBlock, CpuSmall } from './resources.ts';

/** An operation is cut into at least this many tasks, where it has the rows for that. */
export const MANY_TASKS = 32;
const MIN_TASK_ROWS = 256;
/** The most of one panel that a task takes. Converted to f64, it fills a thread's scratch. */
const STREAM_BYTES = 32768;
/** The room for a reduction's partial results, unless one of them is larger. */
const PARTIAL_BYTES = 2 ** 21;
/** Operations that take as long as moving one entry through memory. */
const ENTRY_COST = 4;
/** What a thread's scratch holds of a rotation's result. */
const ROTATED_BYTES = 65536 - 128;
/** The rows of a task that makes many columns from many, which stay in the L2 cache meanwhile. */
const CACHED_ROWS = 512;

const isColumns = ({ count, width }: Described) => width === count;

/** Rows for one task: a long stream from every panel, but a share of the work for many threads. */
function taskRows(rows: number, stride: number): number {
  return Math.min(4 * Math.floor(STREAM_BYTES / stride / 4), roundUp(rows / MANY_TASKS, MIN_TASK_ROWS));
}

/** Runs a kernel whose tasks are ranges of the rows of Y, and whose fields begin with Y and that range's length. */
function byRows(job: Job, kernel: 'combine' | 'gather' | 'random', block: CpuBlock, fields: number[]): Work {
  const y = job.block(block);
  const rows = taskRows(y.rows, y.stride);
  return job.run(
    kernel,
    job.words([y.address, rows, ...fields]),
    Math.ceil(y.rows / rows),
    ENTRY_COST * rows * y.width,
  );
}

/** The address of an f64 weight for each padded column. */
function padWeights(job: Job, block: CpuBlock, weights: Weights): number {
  const padded: number[] = [];
  for (let p = 0, column = 0; p < block.length; p++) {
    for (let j = 0; j < block[p].width; j++) {
      padded.push(j >= block[p].cols ? 0 : typeof weights === 'number' ? weights : weights[column++]);
    }
  }
  return job.doubles(padded);
}

export function combine(job: Job, y: CpuBlock, a: Weights, x: CpuBlock, b: Weights): Work {
  return byRows(job, 'combine', y, [job.block(x).address, padWeights(job, y, a), padWeights(job, y, b)]);
}

export function gather(job: Job, y: CpuBlock, x: CpuBlock, columns: readonly number[]): Work {
  const places = x.flatMap((panel, p) => Array.from({ length: panel.cols }, (_, j) => [p, j]));
  const sources = columns.flatMap((column) => (column < 0 ? [-1, 0] : places[column]));
  return byRows(job, 'gather', y, [job.block(x).address, job.words(sources)]);
}

export function random(job: Job, x: CpuBlock, seed: number): Work {
  return byRows(job, 'random', x, [seed]);
}

/** `c` is column-major. */
export function* update(
  job: Job,
  yPanels: CpuBlock,
  xPanels: CpuBlock,
  c: CpuSmall | Float64Array,
  alpha: number,
  beta: number,
): Work {
  const y = job.block(yPanels);
  const x = job.block(xPanels);
  const most = isColumns(y) && y.count > 1 ? CACHED_ROWS : y.rows;
  const rows = Math.min(roundUp(most, 4), taskRows(y.rows, Math.max(x.stride, y.stride)));
  const strips = isColumns(y) ? 0 : job.allocate(8 * y.width * (x.cols + 1));
  const coefficients = c instanceof Float64Array ? job.doubles(c) : c.address;
  const fields = job.words([y.address, rows, x.address, coefficients, job.doubles([alpha, beta]), strips]);
  if (strips) yield* job.run('pack', fields, y.count, 4 * ENTRY_COST * yPanels[0].width * x.cols);
  yield* job.run('update', fields, Math.ceil(y.rows / rows), rows * x.cols * (2 * y.width + ENTRY_COST));
}

/** Y = X C, where Y may share panels with X. The result for a range of rows at a time goes through scratch. */
export function rotate(job: Job, yPanels: CpuBlock, xPanels: CpuBlock, c: Float64Array): Work {
  const y = job.block(yPanels);
  const x = job.block(xPanels);
  const rows = Math.min(CACHED_ROWS, 8 * Math.floor(ROTATED_BYTES / (8 * y.count * y.stride)));
  if (!isColumns(y) || rows === 0) return rotateThroughPanels(job, yPanels, xPanels, c);
  const fields = job.words([y.address, rows, x.address, job.doubles(c), job.doubles([1, 0]), 0]);
  return job.run('rotate', fields, Math.ceil(y.rows / rows), rows * x.cols * (2 * y.width + ENTRY_COST));
}

function* rotateThroughPanels(job: Job, y: CpuBlock, x: CpuBlock, c: Float64Array): Work {
  const { rows } = x[0];
  const step = Math.min(MANY_TASKS * MIN_TASK_ROWS, roundUp(rows / 8, MIN_TASK_ROWS));
  for (let first = 0; first < rows; first += step) {
    const cut = (block: CpuBlock) => block.map((panel) => panel.slice(first, Math.min(step, rows - first)));
    const scratch = cut(y).map((panel) => job.panel(panel, panel.cols, panel.width));
    yield* update(job, scratch, cut(x), c, 1, 0);
    yield* gather(job, cut(y), scratch, range(0, widthOf(y)));
    job.release();
  }
}

/** X^T Y, or its diagonal. The cuts must not depend on the number of threads, for they fix the order of the sums. */
export function* reduce(
  job: Job,
  kernel: 'gram' | 'dots',
  result: CpuSmall,
  xPanels: CpuBlock,
  yPanels: CpuBlock,
): Work {
  const x = job.block(xPanels);
  const same = xPanels.length === yPanels.length && xPanels.every((panel, p) => panel === yPanels[p]);
  const y = same ? x : job.block(yPanels);
  const isGram = kernel === 'gram';
  // One-column panels of Y go into a task together, so that X is fetched once for all of them.
  const span = isGram && isColumns(y) ? y.count : 1;
  const groups = y.count / span;
  const taskWidth = span * yPanels[0].width;
  const height = isGram ? x.width : 1;
  const slabBytes = 8 * height * y.width;
  const most = Math.min(Math.ceil(MANY_TASKS / groups), PARTIAL_BYTES / slabBytes, x.rows / MIN_TASK_ROWS);
  const slabs = 2 ** Math.max(0, Math.floor(Math.log2(most)));
  const slabRows = roundUp(x.rows / slabs, 4);

  // A round is short enough that a task's rows of a wide Y stay in the L2 cache while all of X passes them.
  const rowCost = height * 2 * taskWidth + ENTRY_COST * (height + taskWidth);
  const longest = isGram && x.count > 1 && !isColumns(y) ? 32768 / taskWidth : SLICE_COST / MANY_TASKS / rowCost;
  const roundRows = Math.min(slabRows, roundUp(longest, isColumns(y) ? 1024 : 128));

  const partials = job.allocate(slabs * slabBytes);
  const fields = job.words([x.address, y.address, slabs, slabRows, roundRows, span, partials, result.address]);
  job.heap.f64.fill(0, partials / 8, (partials + slabs * slabBytes) / 8);
  for (let round = 0; round * roundRows < slabRows; round++) {
    yield* job.run(kernel, fields, slabs * groups, roundRows * rowCost, round);
  }
  yield* job.run(isGram ? 'sumGram' : 'sumDots', fields, x.count, (slabs * slabBytes) / x.count);
}
