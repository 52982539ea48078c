import { withOffsets } from '../engine.ts';
import type { GpuBlock, GpuPanel } from './resources.ts';

/** The Quads of a strip, which is the unit of a slice's width. */
export const STRIP = 2;

/** Neighbouring Quads of a panel: the part of X that one dispatch of the Gram or the update kernel takes. */
export interface Slice {
  readonly panel: GpuPanel;
  readonly firstQuad: number;
  readonly quads: number;
  readonly cols: number;
  /** The index in the block of its first column. */
  readonly offset: number;
}

/**
 * Slices of `strips` strips. A kernel that is compiled for its `fixedWidth` takes what is left of a panel strip by
 * strip, and so needs only two variants.
 */
export function cutIntoSlices(block: GpuBlock, strips: number, fixedWidth: boolean): Slice[] {
  const slices: Slice[] = [];
  for (const { panel, offset } of withOffsets(block)) {
    for (let firstQuad = 0, quads = 0; firstQuad < panel.quads; firstQuad += quads) {
      const left = panel.quads - firstQuad;
      quads = Math.min(left, STRIP * (fixedWidth && Math.ceil(left / STRIP) < strips ? 1 : strips));
      const cols = Math.min(4 * quads, panel.cols - 4 * firstQuad);
      slices.push({ panel, firstQuad, quads, cols, offset: offset + 4 * firstQuad });
    }
  }
  return slices;
}

/** The X_TILE of a kernel of fixed width that takes this slice. */
export function tileOf({ quads }: Slice): number {
  return STRIP * Math.ceil(quads / STRIP);
}
