import { column } from '../../../dense/matrix.ts';
import { addSparse } from '../../../sparse/algebra.ts';
import { interpolationConstants } from '../bounds/bounds.ts';
import { assemblePencil } from '../elements/assemble.ts';
import { fieldOf, loadOf, onChildren } from '../elements/fields.ts';
import { createSpace } from '../elements/space.ts';
import { softest } from '../equations/materials.ts';
import { refineModel } from '../equations/model.ts';
import { areaOf, triangleCount } from '../geometry/mesh.ts';
import { bisect, cornersInParents } from '../geometry/refine.ts';
import { inverseOf, mapColumns, ritzPairs } from '../linear-algebra.ts';
import type { Level } from '../lowest-modes.ts';
import { errorIndicators, markBulk } from './estimator.ts';

/** The share of the estimated error that each level refines. */
const BULK = 0.5;

/** The largest triangle alone sets the lower bound, so none may have more than this many times the mean constant. */
const OVERSIZE = 3;

/** As shares of the values' scale: what counts as a rigid motion's zero, and how far below the lowest the shift is. */
const ZERO_VALUE = 1e-6;
const SHIFT_MARGIN = 0.05;

/** How many modes to carry for the `k` lowest: with the guard vectors, a mode can cross the k-th without being lost. */
export function blockSizeFor(k: number): number {
  return k + Math.max(2, Math.ceil(k / 2));
}

/** A positive value on the scale of the lowest ones, for a free body whose computed values may all be zero. */
function valueScale({ space: { model }, pairs: { values } }: Level): number {
  const mass = model.laws.reduce((sum, { density }, t) => sum + density * areaOf(model.mesh, t), 0);
  return Math.max(values[values.length - 1] - values[0], softest(model.laws) / mass);
}

function trianglesToRefine(level: Level, k: number): number[] {
  const { space, pairs } = level;
  const floor = ZERO_VALUE * valueScale(level);
  const relative = new Float64Array(triangleCount(space.model.mesh));
  for (let j = 0; j < k; j++) {
    const indicators = errorIndicators(space, pairs.values[j], column(pairs.vectors, j));
    for (let t = 0; t < relative.length; t++) relative[t] += indicators[t] / Math.max(pairs.values[j], floor);
  }
  const constants = interpolationConstants(space.model);
  const limit = (OVERSIZE * constants.reduce((sum, constant) => sum + constant)) / constants.length;
  return [...markBulk(relative, BULK), ...[...constants.keys()].filter((t) => constants[t] > limit)];
}

/**
 * Refines where the `k` lowest modes are least accurate, and carries the block to the new mesh by one shifted solve,
 * (K - shift M) Y = M U, and a Rayleigh-Ritz step, which keeps the modes apart and in order.
 */
export async function nextLevel(level: Level, k: number, signal?: AbortSignal): Promise<Level> {
  const { space: coarse, pairs } = level;
  const refinement = bisect(coarse.model.mesh, coarse.model.edges, trianglesToRefine(level, k));
  const space = createSpace(refineModel(coarse.model, refinement), coarse.element.kind);

  // Crouzeix-Raviart spaces are not nested, so the old modes reach the new one as loads, not as vectors.
  const corners = cornersInParents(coarse.model.mesh, refinement);
  const loads = mapColumns(pairs.vectors, space.size, (x) =>
    loadOf(space, onChildren(fieldOf(coarse, x), space.components, refinement.parents, corners)),
  );

  // One shift, just below the block, serves all its columns with one factorisation.
  const shift = pairs.values[0] - SHIFT_MARGIN * valueScale(level);
  const pencil = assemblePencil(space);
  const solve = await inverseOf(addSparse(1, pencil.matrix, -shift, pencil.mass), signal);
  return { space, pairs: ritzPairs(pencil, solve(loads)) };
}
