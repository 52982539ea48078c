// What is peculiar to an elastic body.
import type { Space } from '../elements/space.ts';
import { pointAt } from '../geometry/mesh.ts';
import { type Law, type Material, type Refusal, softest } from './materials.ts';

export function lameConstants(
  { mu, lambda, young, poisson, plane }: Material,
  refuse: Refusal,
): [mu: number, lambda: number] {
  if ((young ?? poisson ?? plane) === undefined) {
    const [shear, first] = [mu ?? 1, lambda ?? 1];
    if (first <= -shear) refuse(`is impossible: lambda must exceed -mu = ${-shear}, not be ${first}`);
    return [shear, first];
  }
  if (young === undefined || poisson === undefined || (mu ?? lambda) !== undefined) {
    refuse('needs either mu and lambda, or young and poisson with an optional plane');
  }
  if (poisson <= -1 || poisson > 0.5 || (poisson === 0.5 && plane === 'strain')) {
    refuse(`is impossible: Poisson's ratio must lie between -1 and 0.5, not be ${poisson}`);
  }
  const shear = young / (2 * (1 + poisson));
  return [shear, (2 * shear * poisson) / (plane === 'strain' ? 1 - 2 * poisson : 1 - poisson)];
}

/**
 * Elasticity in a form that Crouzeix-Raviart elements can take. They obey no Korn inequality, so the energy must hold
 * the whole gradient. Adding m (tr(D)^2 - D^T : D) = 2 m det D achieves that, and changes nothing for a clamped
 * body, over which det D integrates to zero. With m the least mu, the energy is at least m |D|^2 in every triangle;
 * for one material it is mu |D|^2 + (mu + lambda) tr(D)^2.
 */
export function clampedForm(laws: readonly Law[]): Law[] {
  const m = softest(laws);
  return laws.map((law) => ({ ...law, transposed: law.transposed - m, trace: law.trace + m }));
}

export function rigidMotions({ model, element, size, ofNode }: Space): Float64Array {
  const motions = new Float64Array(3 * size);
  const { position } = element.nodes(model);
  const [x0, y0] = pointAt(model.mesh, model.mesh.triangles[0]);
  ofNode.forEach((first, node) => {
    if (first < 0) return;
    const [x, y] = position(node);
    motions[first] = 1;
    motions[size + first + 1] = 1;
    motions.set([y0 - y, x - x0], 2 * size + first);
  });
  return motions;
}
