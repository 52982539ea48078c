// A Krylov basis lies in panels with room to grow, so that a product with all of it takes few dispatches.
import { type Dense, range } from '../../dense/matrix.ts';
import { widthOf } from '../engine.ts';
import { recordGather } from './columns.ts';
import { type GpuBlock, GpuPanel, VEC4 } from './resources.ts';
import type { Stream } from './stream.ts';
import { recordUpdate } from './update.ts';

/** A basis is rotated in this many ranges of rows, which is what the scratch is smaller by, unless that is this small. */
const ROTATION = { ranges: 8, scratchBytes: 2 ** 21 };

/** A panel that holds the last `replaced` panels of a basis, and then the block. None if the block is too wide. */
export function recordAppend(
  stream: Stream,
  basis: GpuBlock,
  block: GpuBlock,
  capacity: number,
): { panel: GpuPanel; replaced: number } | undefined {
  const { rows, precision } = basis[0] ?? block[0];
  const added = widthOf(block);
  const last = basis.at(-1);
  if (last?.growable && last.cols + added <= 4 * last.stride) {
    const panel = new GpuPanel(stream, rows, last.cols + added, precision, last);
    recordGather(stream, [panel], block, range(-last.cols, added));
    return { panel, replaced: 1 };
  }
  const most = stream.engine.widthWithin(rows, stream.shapes.basisQuads);
  if (added > most) return undefined;
  const moved = widthOf(basis) + added <= most ? basis : [];
  const cols = widthOf(moved) + added;
  const room = Math.min(most, Math.max(cols, capacity - (widthOf(basis) - widthOf(moved))));
  const panel = new GpuPanel(stream, rows, cols, precision, room);
  recordGather(stream, [panel], [...moved, ...block], range(0, cols));
  return { panel, replaced: moved.length };
}

/** X C in the buffers of X, all of whose panels have room. A range of rows at a time passes through scratch. */
export function recordRotate(stream: Stream, x: GpuBlock, c: Dense): GpuPanel[] {
  const result: GpuPanel[] = [];
  for (const panel of x) {
    const cols = Math.min(4 * panel.stride, c.cols - widthOf(result));
    if (cols > 0) result.push(new GpuPanel(stream, panel.rows, cols, panel.precision, panel));
  }
  const { rows, precision, parts } = x[0];
  const rowBytes = result.reduce((sum, { stride }) => sum + stride * parts * VEC4, 0);
  const length = Math.ceil(Math.max(rows / ROTATION.ranges, ROTATION.scratchBytes / rowBytes));
  for (let xRow = 0; xRow < rows; xRow += length) {
    const height = Math.min(length, rows - xRow);
    const scratch = result.map(({ cols, stride }) => new GpuPanel(stream, height, cols, precision, 4 * stride));
    recordUpdate(stream, scratch, x, { c, alpha: 1, beta: 0, xRow });
    for (const [p, panel] of scratch.entries()) {
      stream.copy(result[p].overwritten(), xRow * panel.stride * parts * VEC4, panel);
      panel.free();
    }
  }
  return result;
}

/** The block, with the room taken out of any panel that has some, for a kernel that cannot skip it. */
export function compacted(stream: Stream, block: GpuBlock): GpuBlock {
  for (const panel of block) {
    if (panel.stride === panel.quads) continue;
    const tight = new GpuPanel(stream, panel.rows, panel.cols, panel.precision);
    recordGather(stream, [tight], [panel], range(0, panel.cols));
    panel.replaceBy(tight);
  }
  return block;
}
