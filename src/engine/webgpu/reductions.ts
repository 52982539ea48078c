import { widthOf, withOffsets } from '../engine.ts';
import { parameters } from './commands.ts';
import {
  inRuns,
  laneBits,
  powerOfTwoAbove,
  powerOfTwoBelow,
  REDUCTION_WORKGROUP,
  type Runs,
  reductionConstants,
} from './lanes.ts';
import type { Allocation } from './memory.ts';
import { costFactor, type GpuBlock, type GpuPanel, type GpuSmall, VEC4 } from './resources.ts';
import type { Shapes } from './shapes.ts';
import { cutIntoSlices, type Slice, STRIP, tileOf } from './slices.ts';
import type { Stream } from './stream.ts';

/** The most terms that one thread adds. It is off a power of two, so that runs do not compete for cache sets. */
const MOST_TERMS = 250;
/** With fewer, a thread's sums would outweigh its rows on an emulator, and adding up the lanes would on hardware. */
const FEWEST_TERMS = { emulator: 64, hardware: 8 };
/** The runs that keep an emulator's cores busy, and the threads that fill a GPU if each has several loads in flight. */
const EMULATOR_RUNS = 64;
const HARDWARE_THREADS = 2 ** 14;
/**
 * On hardware, a sum over so few rows, for so few tiles times rows, is one run. Its threads then take about as long as
 * the dispatch that this saves.
 */
export const ONE_RUN = { rows: 4096, work: 2 ** 17 };
/** The rows whose loads a thread on hardware has in flight, in single precision. */
const UNROLL = 4;
/** The tiles along a side of a patch. Eight Quads fill a cache line. */
const PATCH = 8;
/** The slices of X share one second stage while their partial sums take no more than this, or a quarter of Y. */
const SCRATCH_BYTES = 2 ** 22;

/** The fields of include/small.wgsl's Place. */
type Place = [start: number, height: number, top: number, left: number, cols: number, mirror: number];

/** One reduction of up to two stages, into a part of a Small. */
interface Reduction extends Runs {
  readonly parts: number;
  readonly result: GpuSmall;
  readonly place: Place;
  /** As reduce.wgsl reads them, or a placeholder if the first stage is the only one. */
  readonly partials: Allocation;
}

/** Runs that give threads enough, for a result of this many tiles. */
function cutIntoRuns({ hardware }: Shapes, rows: number, tiles: number): Runs {
  const terms = (wanted: number, fewest: number) => Math.min(MOST_TERMS, Math.max(fewest, Math.ceil(wanted)));
  if (!hardware) return inRuns(rows, 1, terms(rows / EMULATOR_RUNS, FEWEST_TERMS.emulator));
  const lanes = REDUCTION_WORKGROUP / powerOfTwoBelow(Math.min(tiles, PATCH ** 2));
  if (rows > ONE_RUN.rows || rows * tiles > ONE_RUN.work) {
    return inRuns(rows, lanes, terms((rows * tiles) / HARDWARE_THREADS, FEWEST_TERMS.hardware));
  }
  const enough = powerOfTwoAbove(rows / FEWEST_TERMS.hardware);
  return { runs: 1, runLength: rows, lanes: Math.min(REDUCTION_WORKGROUP, Math.max(lanes, enough)) };
}

function unrollFor({ hardware }: Shapes, parts: number): number {
  return hardware && parts === 1 ? UNROLL : 1;
}

/** Has `firstStage` record sums for `rows` rows of the result, and adds up their runs in a second stage if need be. */
function reduce(
  stream: Stream,
  plan: Omit<Reduction, 'partials'>,
  rows: number,
  firstStage: (reduction: Reduction) => void,
): void {
  const { hardware } = stream.shapes;
  const { runs, parts, place, result } = plan;
  if (hardware && runs === 1) {
    firstStage({ ...plan, partials: stream.engine.placeholder });
    return;
  }
  const quads = Math.ceil(place[4] / 4);
  const partials = stream.acquire(rows * runs * quads * parts * VEC4);
  firstStage({ ...plan, partials });
  const lanes = hardware ? Math.min(REDUCTION_WORKGROUP, powerOfTwoAbove(runs / FEWEST_TERMS.hardware)) : 1;
  stream.record({
    kernel: stream.kernel('reduce', { DOUBLE: 1, ...reductionConstants(stream) }),
    threads: rows * quads * lanes,
    params: parameters([0, rows, runs, parts, ...laneBits(REDUCTION_WORKGROUP, lanes, quads), 0, 0, ...place]),
    buffers: [partials, result.allocation],
    cost: 8 * rows * quads * runs,
  });
  stream.release(partials);
}

export function recordGram(stream: Stream, x: GpuBlock, y: GpuBlock): GpuSmall {
  const { shapes } = stream;
  const result = stream.smalls.allocate(widthOf(x), widthOf(y));
  if (result.bytes === 0) return result;
  const mirror = x.length === y.length && x.every((panel, i) => panel === y[i]);
  const parts = Math.min(x[0].parts, y[0].parts);
  const widest = Math.max(...x.map(({ quads }) => quads));

  for (const { panel, offset: left } of withOffsets(y)) {
    const runs = cutIntoRuns(shapes, panel.rows, widest * panel.quads);
    const scratchBytes = Math.min(Math.max(SCRATCH_BYTES, panel.bytes / 4), stream.engine.memory.bindingBytes);
    const mostCols = scratchBytes / (runs.runs * panel.quads * parts * VEC4);
    const { strips } = shapes.gram(panel.rows, panel.quads, parts);
    const fitting = shapes.hardware ? Math.max(1, Math.floor(mostCols / (4 * STRIP))) : strips;
    const all = cutIntoSlices(x, Math.min(strips, fitting), !shapes.hardware);
    const slices = mirror ? all.filter(({ offset }) => offset < left + panel.cols) : all;
    for (const { batch, top, cols } of inBatches(slices, mostCols)) {
      const place: Place = [result.start, result.rows, top, left, panel.cols, Number(mirror)];
      reduce(stream, { ...runs, parts, result, place }, cols, (reduction) => {
        for (const slice of batch) recordProducts(stream, reduction, slice, panel, mirror && slice.offset >= left);
      });
    }
  }
  return result;
}

/** Neighbouring slices with at most `mostCols` columns in all, or else one. */
function inBatches(slices: Slice[], mostCols: number): { batch: Slice[]; top: number; cols: number }[] {
  const batches: { batch: Slice[]; top: number; cols: number }[] = [];
  for (const slice of slices) {
    const last = batches.at(-1);
    if (last && last.cols + slice.cols <= mostCols) {
      last.batch.push(slice);
      last.cols += slice.cols;
    } else batches.push({ batch: [slice], top: slice.offset, cols: slice.cols });
  }
  return batches;
}

/** With `diagonal`, the slice is of Y itself, and only the upper triangle is needed. */
function recordProducts(stream: Stream, reduction: Reduction, x: Slice, y: GpuPanel, diagonal: boolean): void {
  const { shapes } = stream;
  const { runs, runLength, lanes, parts, place, partials, result } = reduction;
  const { workgroup, tile } = shapes.gram(y.rows, y.quads, parts);
  const xTile = shapes.hardware ? 1 : tileOf(x);
  const across = Math.ceil((y.quads - (diagonal ? x.firstQuad : 0)) / tile);
  const patches = Math.ceil(across / PATCH);
  const patch = [Math.ceil(across / patches), Math.ceil(x.quads / xTile), patches];
  const tiles = patch[0] * patch[1] * patches;
  const constants = { DOUBLE: parts - 1, X_TILE: xTile, TILE: tile, UNROLL: unrollFor(shapes, parts) };
  const head = [0, y.rows, runs, runLength, ...laneBits(workgroup, lanes, tiles)];
  const ofX = [x.panel.parts, x.firstQuad, x.quads, x.panel.stride, x.cols, x.offset - place[2]];
  stream.record({
    kernel: stream.kernel('gram', { ...constants, ...reductionConstants(stream), WORKGROUP: workgroup }),
    threads: runs * tiles * lanes,
    params: parameters([...head, ...ofX, y.parts, y.quads, y.stride, Number(diagonal), ...patch, 0, ...place]),
    buffers: [x.panel.allocation, y.allocation, partials, result.allocation],
    cost: y.rows * (4 * x.quads + (4 + 2 * x.quads) * y.quads) * costFactor(parts),
  });
}

export function recordDots(stream: Stream, x: GpuBlock, y: GpuBlock): GpuSmall {
  const { shapes } = stream;
  const result = stream.smalls.allocate(widthOf(x), 1);
  for (const [i, { panel, offset }] of withOffsets(x).entries()) {
    const { rows, cols, quads } = panel;
    const parts = Math.min(panel.parts, y[i].parts);
    const { runs, runLength, lanes } = cutIntoRuns(shapes, rows, quads);
    // One column and one row have the same layout.
    const place: Place = [result.start, 1, 0, offset, cols, 0];
    const head = [0, rows, runs, runLength, ...laneBits(REDUCTION_WORKGROUP, lanes, quads)];
    const constants = { DOUBLE: parts - 1, UNROLL: unrollFor(shapes, parts), ...reductionConstants(stream) };
    reduce(stream, { runs, runLength, lanes, parts, result, place }, 1, ({ partials }) =>
      stream.record({
        kernel: stream.kernel('dots', constants),
        threads: runs * quads * lanes,
        params: parameters([...head, quads, panel.parts, y[i].parts, 0, 0, 0, ...place]),
        buffers: [panel.allocation, y[i].allocation, partials, result.allocation],
        cost: 8 * rows * quads * costFactor(parts),
      }),
    );
  }
  return result;
}
