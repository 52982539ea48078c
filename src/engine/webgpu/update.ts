import type { Dense } from '../../dense/matrix.ts';
import { withOffsets } from '../engine.ts';
import { recordCombine } from './columns.ts';
import { MAX_QUADS, parameters, putPair, type Slot } from './commands.ts';
import { TABLE } from './memory.ts';
import { costFactor, type GpuBlock, type GpuPanel, GpuSmall, VEC4 } from './resources.ts';
import { sweepThreads } from './shapes.ts';
import type { Stream } from './stream.ts';
import { cutIntoStrips, inGroups, STRIP_COLS, type Strip, stripFields } from './strips.ts';

/** The Quads of C that go with one strip of X. */
const TILE_QUADS = STRIP_COLS * MAX_QUADS;

/** A thread's most rows, and how many rows it takes to add one: they repay copying C, and leave threads enough. */
const SWEEPS = { staged: { most: 16, rowsEach: 4096 }, inRegisters: { most: 250, rowsEach: 16 } };

/** A panel of Y, and the index in its block of its first column. */
type Target = { panel: GpuPanel; offset: number };

export function recordUpdate(
  stream: Stream,
  y: GpuBlock,
  x: GpuBlock,
  c: Dense | GpuSmall,
  alpha: number,
  beta: number,
): void {
  const all = alpha === 0 ? [] : cutIntoStrips(x);
  for (const target of withOffsets(y)) {
    const { panel } = target;
    // Leaving out tiles of zeros halves the work for a triangular C.
    const strips = c instanceof GpuSmall ? all : all.filter((strip) => !isZero(c, strip, target));
    if (strips.length === 0) {
      recordCombine(stream, [panel], 0, [panel], beta);
      continue;
    }
    const tiles = c instanceof GpuSmall ? recordTiles(stream, c, alpha, strips, target) : undefined;
    const tileBytes = TILE_QUADS * panel.parts * VEC4;
    let done = 0;
    for (const group of inGroups(strips, stream.shapes.update(panel.rows, panel.quads, panel.parts).strips)) {
      const coefficients = tiles
        ? { allocation: tiles, offset: done * tileBytes, size: group.length * tileBytes }
        : hostTiles(c as Dense, alpha, group, target);
      recordProduct(stream, panel, group, coefficients, done === 0 ? beta : 1);
      done += group.length;
    }
    if (tiles) stream.release(tiles);
  }
}

function isZero({ rows, data }: Dense, strip: Strip, { panel, offset }: Target): boolean {
  for (let j = offset; j < offset + panel.cols; j++) {
    for (let i = strip.offset; i < strip.offset + strip.cols; i++) if (data[i + j * rows] !== 0) return false;
  }
  return true;
}

function hostTiles({ rows, data }: Dense, alpha: number, strips: Strip[], { panel, offset }: Target): Float32Array {
  const { parts, cols } = panel;
  const tiles = new Float32Array(strips.length * TILE_QUADS * parts * 4);
  for (const [s, strip] of strips.entries()) {
    for (let j = 0; j < cols; j++) {
      for (let i = 0; i < strip.cols; i++) {
        const value = alpha * data[strip.offset + i + (offset + j) * rows];
        const index = 4 * parts * (s * TILE_QUADS + i * MAX_QUADS + (j >> 2)) + (j & 3);
        if (parts === 2) putPair(tiles, index, value);
        else tiles[index] = value;
      }
    }
  }
  return tiles;
}

/** The same tiles as `hostTiles`, made on the device. Consecutive strips of one width share a dispatch. */
function recordTiles(stream: Stream, c: GpuSmall, alpha: number, strips: Strip[], { panel, offset }: Target) {
  const tiles = stream.acquire(strips.length * TILE_QUADS * panel.parts * VEC4, TABLE);
  for (let first = 0, end = 0; first < strips.length; first = end) {
    const { offset: top, cols: rows } = strips[first];
    while (end < strips.length && strips[end].cols === rows) end++;
    const threads = (end - first) * TILE_QUADS;
    stream.record({
      kernel: stream.kernel('tiles', { DOUBLE: 1 }),
      threads,
      uniforms: [parameters([0, c.rows, top, offset, rows, panel.cols, first, end - first, panel.parts], [alpha])],
      buffers: [c.allocation, tiles],
      cost: 16 * threads,
    });
  }
  return tiles;
}

function recordProduct(stream: Stream, y: GpuPanel, strips: Strip[], c: Float32Array | Slot, beta: number): void {
  const { shapes } = stream;
  const { workgroup, tile, staged } = shapes.update(y.rows, y.quads, y.parts);
  const { bundle } = shapes;
  const { most, rowsEach } = staged ? SWEEPS.staged : SWEEPS.inRegisters;
  const sweeps = Math.min(most, Math.ceil(y.rows / rowsEach));
  const head = parameters([0, y.rows, sweeps, strips[0].panel.parts, y.quads], [beta]);
  const params = parameters([...new Uint32Array(head.buffer), ...stripFields(strips)]);
  stream.record({
    kernel: stream.kernel('update', {
      WORKGROUP: workgroup,
      DOUBLE: y.parts - 1,
      STRIPS: strips.length,
      TILE: tile,
      STAGED: Number(staged),
      BUNDLE: bundle,
    }),
    threads: sweepThreads(y.rows, sweeps, bundle, Math.ceil(y.quads / tile)),
    uniforms: [params, c],
    buffers: [y.allocation, ...strips.map(({ panel }) => panel.allocation)],
    cost: y.rows * (8 * strips.length + (8 + 4 * strips.length) * y.quads) * costFactor(y.parts),
  });
}
