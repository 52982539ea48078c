// How each dense operation is cut into tasks. The fields of a job are those of its class in assembly/engine.
import { range } from '../../dense/matrix.ts';
import { roundUp } from '../../threads/heap.ts';
import { type Weights, widthOf } from '../engine.ts';
import { type Job, SLICE_COST, type Work } from './job.ts';
import { type CpuBlock, type CpuSmall, paddedWidth, SIZE } from './resources.ts';

/** An operation is cut into at least this many tasks, where it has the rows for that. */
const MANY_TASKS = 32;
const MIN_TASK_ROWS = 256;
/** The most of one panel that a task takes. Converted to f64, it fills a thread's scratch. */
const STREAM_BYTES = 32768;
/** The room for a reduction's partial results, unless one of them is larger. */
const PARTIAL_BYTES = 2 ** 21;
/** Operations that take as long as moving one entry through memory. */
const ENTRY_COST = 8;

/** Rows for one task: a long stream from every panel, but a share of the work for many threads. */
function taskRows(...blocks: CpuBlock[]): number {
  let stride = 0;
  for (const block of blocks) for (const panel of block) stride = Math.max(stride, panel.width * SIZE[panel.precision]);
  return Math.min(4 * Math.floor(STREAM_BYTES / stride / 4), roundUp(blocks[0][0].rows / MANY_TASKS, MIN_TASK_ROWS));
}

/** Runs a kernel whose tasks are ranges of the rows of Y, and whose fields begin with Y and that range's length. */
function byRows(job: Job, kernel: 'combine' | 'gather' | 'random', y: CpuBlock, fields: number[]): Work {
  const rows = taskRows(y);
  const cost = ENTRY_COST * rows * paddedWidth(y);
  return job.run(kernel, job.words([job.block(y), rows, ...fields]), Math.ceil(y[0].rows / rows), cost);
}

/** A weight for each padded column. */
function padWeights(block: CpuBlock, weights: Weights): number[] {
  const padded: number[] = [];
  let column = 0;
  for (const { cols, width } of block) {
    for (let j = 0; j < cols; j++) padded.push(typeof weights === 'number' ? weights : weights[column++]);
    for (let j = cols; j < width; j++) padded.push(0);
  }
  return padded;
}

export function combine(job: Job, y: CpuBlock, a: Weights, x: CpuBlock, b: Weights): Work {
  return byRows(job, 'combine', y, [job.block(x), job.doubles(padWeights(y, a)), job.doubles(padWeights(y, b))]);
}

export function gather(job: Job, y: CpuBlock, x: CpuBlock, columns: readonly number[]): Work {
  const places = x.flatMap((panel, p) => Array.from({ length: panel.cols }, (_, j) => [p, j]));
  const sources = columns.flatMap((column) => (column < 0 ? [-1, 0] : places[column]));
  return byRows(job, 'gather', y, [job.block(x), job.words(sources)]);
}

export function random(job: Job, x: CpuBlock, seed: number): Work {
  return byRows(job, 'random', x, [seed]);
}

/** `c` is the address of a column-major f64 matrix. */
export function* update(job: Job, y: CpuBlock, x: CpuBlock, c: number, alpha: number, beta: number): Work {
  const depth = widthOf(x);
  const width = paddedWidth(y);
  const rows = taskRows(x, y);
  const strips = job.allocate(8 * width * (depth + 1));
  const fields = job.words([job.block(y), rows, job.block(x), c, job.doubles([alpha, beta]), strips]);
  yield* job.run('pack', fields, y.length, 4 * ENTRY_COST * y[0].width * depth);
  yield* job.run('update', fields, Math.ceil(y[0].rows / rows), rows * depth * (2 * width + ENTRY_COST));
}

/** Y = X C, where Y may share panels with X: a range of rows at a time goes through scratch. */
export function* rotate(job: Job, y: CpuBlock, x: CpuBlock, c: Float64Array): Work {
  const { rows } = x[0];
  const step = Math.min(MANY_TASKS * MIN_TASK_ROWS, roundUp(rows / 8, MIN_TASK_ROWS));
  for (let first = 0; first < rows; first += step) {
    const cut = (block: CpuBlock) => block.map((panel) => panel.slice(first, Math.min(step, rows - first)));
    const scratch = cut(y).map((panel) => job.panel(panel, panel.cols));
    yield* update(job, scratch, cut(x), job.doubles(c), 1, 0);
    yield* gather(job, cut(y), scratch, range(0, widthOf(y)));
    job.release();
  }
}

/** X^T Y, or its diagonal. The cuts must not depend on the number of threads, for they fix the order of the sums. */
export function* reduce(job: Job, kernel: 'gram' | 'dots', result: CpuSmall, x: CpuBlock, y: CpuBlock): Work {
  const { rows } = x[0];
  const height = kernel === 'gram' ? paddedWidth(x) : 1;
  const slabBytes = 8 * height * paddedWidth(y);
  const most = Math.min(Math.ceil(MANY_TASKS / y.length), PARTIAL_BYTES / slabBytes, rows / MIN_TASK_ROWS);
  const slabs = 2 ** Math.max(0, Math.floor(Math.log2(most)));
  const slabRows = roundUp(rows / slabs, 4);

  // A round is short enough that a task's rows of Y stay in the L2 cache while all of X passes them.
  const rowCost = height * 2 * y[0].width + ENTRY_COST * (height + y[0].width);
  const longest = x.length > 1 && kernel === 'gram' ? 32768 / y[0].width : SLICE_COST / MANY_TASKS / rowCost;
  const roundRows = Math.min(slabRows, roundUp(longest, 128));

  const partials = job.allocate(slabs * slabBytes);
  const xBlock = job.block(x);
  const yBlock = x.length === y.length && x.every((panel, p) => panel === y[p]) ? xBlock : job.block(y);
  const fields = job.words([xBlock, yBlock, slabs, slabRows, roundRows, partials, result.address]);
  yield* job.clear(partials, slabs * slabBytes);
  for (let round = 0; round * roundRows < slabRows; round++) {
    yield* job.run(kernel, fields, slabs * y.length, roundRows * rowCost, round);
  }
  yield* job.run(kernel === 'gram' ? 'sumGram' : 'sumDots', fields, x.length, (slabs * slabBytes) / x.length);
}
