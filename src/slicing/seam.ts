// Two slices overlap, so both find the eigenvalues near their common edge. They part in a true gap between those.

import type { Range } from '../filters/filter.ts';
import { outside } from '../spectrum/convergence.ts';

/** Computed eigenvalues, ascending, each within its bound of a true one. */
export interface Listing {
  readonly values: Float64Array;
  readonly errorBounds: Float64Array;
}

/** The middle of the widest gap that the values leave in a zone. */
export function widestGap(values: Float64Array, zone: Range): number {
  const points = [zone[0], ...values.filter((value) => outside(zone, value) < 0), zone[1]];
  let widest = 1;
  for (let i = 2; i < points.length; i++) {
    if (points[i] - points[i - 1] > points[widest] - points[widest - 1]) widest = i;
  }
  return (points[widest - 1] + points[widest]) / 2;
}

/**
 * Whether two slices may part at `cut`: no error bound reaches across it, and they have equally many values on each
 * side of it, as far as gaps near the ends of their overlap.
 */
export function agree(first: Listing, second: Listing, [lo, hi]: Range, cut: number): boolean {
  const clear = ({ values, errorBounds }: Listing): boolean =>
    values.every((value, j) => Math.abs(value - cut) > errorBounds[j]);
  const sides: Range[] = [
    [widestGap(first.values, [lo, (lo + cut) / 2]), cut],
    [cut, widestGap(first.values, [(cut + hi) / 2, hi])],
  ];
  const count = ({ values }: Listing, side: Range): number => values.filter((value) => outside(side, value) < 0).length;
  return clear(first) && clear(second) && sides.every((side) => count(first, side) === count(second, side));
}
