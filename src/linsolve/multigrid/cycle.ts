// A multigrid V-cycle on the device, in single precision. Every level is scaled to a unit diagonal, with the scalings
// folded into the transfers, so that smoothing is a plain polynomial and each of its steps one fused kernel.

import type { Meter } from '../../block/meter.ts';
import { type BlockMap, matrixOperator, PRODUCT } from '../../block/operator.ts';
import type { Block, DeviceMatrix, Step } from '../../engine/engine.ts';
import type { Workspace } from '../../engine/workspace.ts';
import { fromAngle } from '../../filters/filter.ts';
import { scaleSparse } from '../../sparse/algebra.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import type { Hierarchy } from './hierarchy.ts';

/** The smoother damps the top of a level's spectrum, down to this share of it. */
const ROUGH_SHARE = 1 / 4;

export interface Uploader {
  readonly ws: Workspace;
  readonly meter: Meter;
  upload(matrix: CsrMatrix): DeviceMatrix;
}

/** A Richardson step, x + weight (b - A x). */
const relaxation = (weight: number): Step => ({ a: -weight, b: 1, c: 0, weights: weight });

/** D^-1/2 for a level. The coarsest is not scaled. */
export function scalingOf({ levels }: Hierarchy, depth = 0): Float64Array | undefined {
  return levels[depth]?.inverseDiagonal.map(Math.sqrt);
}

/**
 * An approximate inverse of a level's matrix under its `scalingOf`. It is symmetric and positive definite, because the
 * same smoother, of Chebyshev's two steps, runs before and after the coarse correction.
 */
export function vCycle(device: Uploader, hierarchy: Hierarchy, depth = 0): BlockMap {
  const { ws, meter, upload } = device;
  const level = hierarchy.levels[depth];
  if (!level) {
    const inverse = upload(hierarchy.coarseInverse);
    return async (b, x) => ws.recur(inverse, PRODUCT, b, x);
  }
  const [scaling, coarseScaling] = [scalingOf(hierarchy, depth), scalingOf(hierarchy, depth + 1)];
  const roots = scaling?.map((entry) => 1 / entry);
  const scaled = matrixOperator(ws, upload(scaleSparse(level.matrix, scaling, scaling)));
  const matrix = depth === 0 ? meter.counted(scaled) : scaled;
  const restrictor = upload(scaleSparse(level.restrictor, coarseScaling, roots));
  const prolongator = upload(scaleSparse(level.prolongator, roots, coarseScaling));
  const coarser = vCycle(device, hierarchy, depth + 1);
  const rough = [ROUGH_SHARE * level.radius, level.radius] as const;
  const [first, second] = [1, 3].map((quarters) => 1 / fromAngle(rough, (quarters * Math.PI) / 4));

  return (b: Block, x: Block) =>
    ws.scope(async () => {
      const residual = ws.like(b);
      const [restricted, correction] = [0, 1].map(() => ws.like(b, 'single', restrictor.rows));
      // From x = 0, the two steps take one product.
      await matrix.recur([{ a: -first * second, b: first + second, c: 0 }], b, x);
      await matrix.recur([{ a: -1, b: 0, c: 0, weights: 1 }], x, residual, b);
      ws.recur(restrictor, PRODUCT, residual, restricted);
      await coarser(restricted, correction);
      ws.recur(prolongator, [{ a: 1, b: 0, c: 1 }], correction, x);
      await matrix.recur([relaxation(first), relaxation(second)], x, residual, b);
    });
}
