import { widthOf, withOffsets } from '../engine.ts';
import { parameters } from './commands.ts';
import type { Allocation } from './memory.ts';
import { costFactor, type GpuBlock, type GpuPanel, GpuSmall, VEC4 } from './resources.ts';
import type { Shapes } from './shapes.ts';
import type { Stream } from './stream.ts';
import { cutIntoStrips, inGroups, STRIP_COLS, type Strip, stripFields } from './strips.ts';

/** The most terms that one thread adds. It is off a power of two, so that runs do not compete for cache sets. */
const LONGEST_RUN = 250;
/** With fewer terms than this, a run's sums would outweigh its rows. */
const SHORTEST_RUN = 64;
/** The strips of X share one second stage while their partial sums take no more than this. */
const SCRATCH_BYTES = 2 ** 21;

/** Partial sums as reduce.wgsl reads them. */
interface Partials {
  allocation: Allocation;
  rows: number;
  cols: number;
  parts: number;
  runs: number;
}

/** Where sums go in a Small of this height. */
interface Place {
  height: number;
  top: number;
  left: number;
  mirror: boolean;
}

export function recordGram(stream: Stream, x: GpuBlock, y: GpuBlock): GpuSmall {
  const { shapes } = stream;
  const result = new GpuSmall(stream, widthOf(x), widthOf(y));
  if (result.bytes === 0) return result;
  const mirror = x.length === y.length && x.every((panel, i) => panel === y[i]);
  const parts = Math.min(x[0].parts, y[0].parts);
  const { runs } = cutIntoRuns(shapes, x[0].rows);
  const scratchBytes = Math.min(SCRATCH_BYTES, stream.engine.memory.bindingBytes);
  const all = cutIntoStrips(x);

  for (const { panel, offset: left } of withOffsets(y)) {
    const groupSize = shapes.gram(panel.rows, panel.quads, parts).strips;
    const groups = inGroups(mirror ? all.filter(({ offset }) => offset < left + panel.cols) : all, groupSize);
    const columnBytes = runs * panel.quads * parts * VEC4;
    const batchSize = Math.max(1, Math.floor(scratchBytes / (groupSize * STRIP_COLS * columnBytes)));
    for (let i = 0; i < groups.length; i += batchSize) {
      const batch = groups.slice(i, i + batchSize);
      const top = batch[0][0].offset;
      const rows = batch.flat().reduce((sum, { cols }) => sum + cols, 0);
      const partials = { allocation: stream.acquire(rows * columnBytes), rows, cols: panel.cols, parts, runs };
      for (const strips of batch) {
        const firstQuad = mirror && strips[0].offset >= left ? strips[0].firstQuad : 0;
        recordProducts(stream, partials, top, strips, panel, firstQuad);
      }
      recordSums(stream, partials, result, { height: result.rows, top, left, mirror });
    }
  }
  return result;
}

export function recordDots(stream: Stream, x: GpuBlock, y: GpuBlock): GpuSmall {
  const { shapes } = stream;
  const result = new GpuSmall(stream, widthOf(x), 1);
  for (const [i, { panel, offset }] of withOffsets(x).entries()) {
    const { rows, cols, quads } = panel;
    const parts = Math.min(panel.parts, y[i].parts);
    const { runs, runLength } = cutIntoRuns(shapes, rows);
    const allocation = stream.acquire(runs * quads * parts * VEC4);
    stream.record({
      kernel: stream.kernel('dots', { DOUBLE: parts - 1, BUNDLE: shapes.bundle }),
      threads: runs * quads,
      uniforms: [parameters([0, rows, runs, runLength, quads, panel.parts, y[i].parts])],
      buffers: [panel.allocation, y[i].allocation, allocation],
      cost: 8 * rows * quads * costFactor(parts),
    });
    // One column and one row have the same layout.
    const place = { height: 1, top: 0, left: offset, mirror: false };
    recordSums(stream, { allocation, rows: 1, cols, parts, runs }, result, place);
  }
  return result;
}

/** Short blocks get short runs, so that there are threads enough. */
function cutIntoRuns(shapes: Shapes, rows: number): { runs: number; runLength: number } {
  const runLength = Math.min(LONGEST_RUN, Math.max(SHORTEST_RUN, Math.ceil(rows / shapes.runs)));
  return { runs: Math.max(1, Math.ceil(rows / runLength)), runLength };
}

/** The first stage for some strips and the Quads of `y` from `firstQuad` on. `partials` begin at column `top` of X. */
function recordProducts(
  stream: Stream,
  partials: Partials,
  top: number,
  strips: Strip[],
  y: GpuPanel,
  firstQuad: number,
): void {
  const { shapes } = stream;
  const { parts } = partials;
  const { workgroup, tile, staged } = shapes.gram(y.rows, y.quads, parts);
  const { runs, runLength } = cutIntoRuns(shapes, y.rows);
  const runsPerGroup = Math.floor(workgroup / (2 * strips.length * y.quads));
  const constants = { WORKGROUP: workgroup, DOUBLE: parts - 1, STRIPS: strips.length, TILE: tile };
  const head = [0, y.rows, runs, runLength, strips[0].panel.parts, y.parts, y.quads, firstQuad];
  stream.record({
    kernel: stream.kernel(staged ? 'gram-staged' : 'gram', constants),
    threads: staged ? Math.ceil(runs / runsPerGroup) * workgroup : runs * Math.ceil((y.quads - firstQuad) / tile),
    uniforms: [parameters([...head, ...stripFields(strips, top)])],
    buffers: [y.allocation, partials.allocation, ...strips.map(({ panel }) => panel.allocation)],
    cost: y.rows * (8 * strips.length + (4 + 4 * strips.length) * y.quads) * costFactor(parts),
  });
}

/** The second stage, in as many rounds as it takes. It releases `partials`. */
function recordSums(stream: Stream, partials: Partials, result: GpuSmall, place: Place): void {
  const { shapes } = stream;
  const { rows, cols, parts, runs } = partials;
  const bundles = Math.ceil(runs / shapes.fanIn);
  const threads = rows * bundles * Math.ceil(cols / 4);
  const sums = bundles > 1 ? stream.acquire(threads * 2 * VEC4) : result.allocation;
  const { height, top, left, mirror } = place;
  stream.record({
    kernel: stream.kernel('reduce', { DOUBLE: 1 }),
    threads,
    uniforms: [parameters([0, rows, cols, parts, runs, shapes.fanIn, height, top, left, Number(mirror)])],
    buffers: [partials.allocation, sums],
    cost: 2 * rows * cols * runs,
  });
  stream.release(partials.allocation);
  if (bundles > 1) recordSums(stream, { allocation: sums, rows, cols, parts: 2, runs: bundles }, result, place);
}
