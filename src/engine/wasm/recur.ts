// How a recurrence is scheduled. A panel goes through all its steps before the next begins, so that it stays in cache.
// Columns never mix, and a row is summed by one thread, so every schedule gives the same bits.
import { range } from '../../dense/matrix.ts';
import { roundUp } from '../../threads/heap.ts';
import { type Step, withOffsets } from '../engine.ts';
import { Autotuner } from './autotuner.ts';
import { type Job, SLICE_COST, type Work } from './job.ts';
import type { CpuMatrix, Sharing } from './matrix.ts';
import { gather, MANY_TASKS } from './operations.ts';
import { writeRecords } from './records.ts';
import type { CpuBlock } from './resources.ts';

/** Up to this size, a panel lives in or near the cache of one core. Threads always share the rows of larger ones. */
const SMALL_PANEL_BYTES = 2 ** 21;
/** The steps between two choices of how to share a small panel. A multiple of the period of flushing in records.ts. */
const LEG_STEPS = 128;
/** On one column a chunk takes about a microsecond, so a task is up to this many. */
const COLUMN_CHUNKS = 8;

/** Some steps on some neighbouring panels. */
interface Recurrence {
  readonly matrix: CpuMatrix;
  /** The matrix's address in the precision of the panels. */
  readonly address: number;
  readonly steps: readonly Step[];
  readonly blocks: readonly [x: CpuBlock, y: CpuBlock, z: CpuBlock];
  /** The index, among a step's weights, of the first column. */
  readonly offset: number;
}

/** The address of the kernels' job, the operations in one step on one chunk, and how much a task takes. */
function describe(job: Job, { matrix, address, steps, blocks, offset }: Recurrence) {
  const x = blocks[0];
  const { chunks } = matrix;
  const chunkCost = 2 * matrix.chunkWork * (x[0].width + 4);
  const taskChunks = x[0].width === 1 ? Math.min(Math.ceil(chunks / MANY_TASKS), COLUMN_CHUNKS) : 1;
  const roundSteps = Math.min(steps.length, Math.ceil(SLICE_COST / (chunks * chunkCost)));
  const records: number[] = [];
  for (let p = 0; p < x.length; offset += x[p++].cols) records.push(writeRecords(job, steps, x[p], offset));
  const operands = blocks.map((block) => job.block(block).address);
  const fields = job.words(
    [address, chunks, taskChunks].concat(operands, job.words(records), steps.length, roundSteps),
  );
  return { fields, chunkCost, taskChunks, roundSteps };
}

/** All threads on one panel. They meet after every step, and read the rows that the others wrote. */
function* shareRows(job: Job, recurrence: Recurrence): Work {
  const { fields, chunkCost, taskChunks } = describe(job, recurrence);
  const tasks = Math.ceil(recurrence.matrix.chunks / taskChunks);
  for (let step = 0; step < recurrence.steps.length; step++) {
    yield* job.run('recurRows', fields, tasks, taskChunks * chunkCost, step);
  }
}

/** A thread for each panel. */
function* sharePanels(job: Job, recurrence: Recurrence): Work {
  const { matrix, steps, blocks } = recurrence;
  const { fields, chunkCost, roundSteps } = describe(job, recurrence);
  for (let round = 0; round * roundSteps < steps.length; round++) {
    yield* job.run('recurPanels', fields, blocks[0].length, roundSteps * matrix.chunks * chunkCost, round);
  }
}

/** Copies one panel into narrower ones, a thread for each, and back. */
function* shareColumns(job: Job, recurrence: Recurrence): Work {
  const [x, y, z] = recurrence.blocks;
  const { cols, width } = x[0];
  const part = roundUp(width / job.team.running, 4);
  function* split([panel]: CpuBlock): Generator<void, CpuBlock, void> {
    // Even one column is padded: its own kernels would sum in another order.
    const widths = range(0, Math.ceil(cols / part)).map((p) => Math.min(part, cols - p * part));
    const parts = widths.map((count) => job.panel(panel, count, roundUp(count, 4)));
    // Kernels compute on the padding too, and stray bits there could be subnormal.
    for (const piece of parts) if (piece.cols < piece.width) yield* job.clear(piece.address, piece.bytes);
    yield* gather(job, parts, [panel], range(0, cols));
    return parts;
  }
  const xParts = yield* split(x);
  const yParts = yield* split(y);
  const zParts = z[0] === x[0] ? xParts : yield* split(z);
  yield* sharePanels(job, { ...recurrence, blocks: [xParts, yParts, zParts] });
  yield* gather(job, x, xParts, range(0, cols));
  yield* gather(job, y, yParts, range(0, cols));
}

const SCHEDULES = { rows: shareRows, columns: shareColumns, none: sharePanels };

/**
 * Between some cores a cache line travels so slowly that, unless the matrix is nearly banded, two threads on a small
 * panel's rows are slower than one. That depends on the machine as much as on the matrix, so it is measured.
 */
function* shareSmallPanel(job: Job, recurrence: Recurrence): Work {
  const { autotuners } = recurrence.matrix;
  const [[{ width, precision }]] = recurrence.blocks;
  for (let first = 0; first < recurrence.steps.length; first += LEG_STEPS) {
    const steps = recurrence.steps.slice(first, first + LEG_STEPS);
    const lengthClass = Math.floor(Math.log2(steps.length) / 2);
    const kind = `${job.team.running} ${width} ${precision} ${lengthClass}`;
    const ways: Sharing[] = width > 4 && lengthClass > 0 ? ['none', 'rows', 'columns'] : ['none', 'rows'];
    const autotuner = autotuners.get(kind) ?? new Autotuner(ways);
    autotuners.set(kind, autotuner);
    const way = autotuner.choose();
    const start = job.milliseconds;
    yield* SCHEDULES[way](job, { ...recurrence, steps });
    autotuner.record(way, (job.milliseconds - start) / steps.length);
    job.release();
  }
}

/** How many of the first panels get a thread each: those that are small and keep most threads busy, or else 1. */
function groupSize(panels: CpuBlock, threads: number): number {
  const widths = panels.slice(0, threads).map(({ width }) => width);
  const busy = widths.reduce((sum, width) => sum + width) / (threads * Math.max(...widths));
  return busy >= 0.75 && panels[0].bytes <= SMALL_PANEL_BYTES ? widths.length : 1;
}

function* byGroups(job: Job, whole: Recurrence): Work {
  const [x, y, z] = whole.blocks;
  const placed = withOffsets(x);
  for (let first = 0; first < x.length; ) {
    const threads = job.team.running;
    const end = first + groupSize(x.slice(first), threads);
    const blocks = [x.slice(first, end), y.slice(first, end), z.slice(first, end)] as const;
    const recurrence = { ...whole, blocks, offset: placed[first].offset };
    if (end - first > 1) yield* sharePanels(job, recurrence);
    else if (threads > 1 && x[first].width > 1 && x[first].bytes <= SMALL_PANEL_BYTES)
      yield* shareSmallPanel(job, recurrence);
    else yield* shareRows(job, recurrence);
    job.release();
    first = end;
  }
}

export function recur(job: Job, recurrence: Recurrence): Work {
  const x = recurrence.blocks[0];
  return x.length === 1 && x[0].width === 1 ? shareRows(job, recurrence) : byGroups(job, recurrence);
}
