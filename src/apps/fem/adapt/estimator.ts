import { fieldOf, readCorners } from '../elements/fields.ts';
import { gradientOf, meanProduct, type Space } from '../elements/space.ts';
import { fluxOf } from '../equations/materials.ts';
import { triangleOf } from '../geometry/edges.ts';
import { areaOf, barycentricGradients, sideVector, squaredDiameter, triangleCount } from '../geometry/mesh.ts';

/**
 * The residual error indicator of an approximate eigenpair: for each triangle, a share of an estimate of the error in
 * the eigenvalue, up to a constant. It sums the residual inside the triangle, the jumps of the normal flux across
 * its edges, and the jumps of the tangential derivative, which only nonconforming elements have.
 */
export function errorIndicators(space: Space, value: number, x: Float64Array): Float64Array {
  const { model, laws, components } = space;
  const { mesh, edges, held } = model;
  const field = fieldOf(space, x);
  const indicators = new Float64Array(triangleCount(mesh));
  // The two sides of an edge run opposite ways, so summing over them gives the jumps, times the edge's length.
  const normalJumps = new Float64Array(components * edges.count);
  const tangentialJumps = new Float64Array(components * edges.count);
  const corners = new Float64Array(3 * components);
  const barycentric = new Float64Array(6);
  const gradient = new Float64Array(2 * components);
  const flux = new Float64Array(2 * components);
  for (let t = 0; t < indicators.length; t++) {
    readCorners(field, t, corners);
    const residual = (value * laws[t].density) ** 2 * areaOf(mesh, t) * meanProduct(corners, corners, components);
    indicators[t] = (squaredDiameter(mesh, t) * residual) / laws[t].direct;
    barycentricGradients(mesh, t, barycentric);
    gradientOf(corners, barycentric, gradient);
    fluxOf(laws[t], gradient, flux);
    for (let i = 0; i < 3; i++) {
      const dx = sideVector(mesh, t, i, 0);
      const dy = sideVector(mesh, t, i, 1);
      for (let a = 0, p = components * edges.ofSide[3 * t + i]; a < components; a++, p++) {
        normalJumps[p] += flux[2 * a] * dy - flux[2 * a + 1] * dx;
        tangentialJumps[p] += gradient[2 * a] * dx + gradient[2 * a + 1] * dy;
      }
    }
  }

  for (let edge = 0; edge < edges.count; edge++) {
    const isInner = edges.sides[2 * edge + 1] >= 0;
    const first = triangleOf(edges.sides[2 * edge]);
    const second = isInner ? triangleOf(edges.sides[2 * edge + 1]) : first;
    let sum = 0;
    for (let p = components * edge; p < components * (edge + 1); p++) {
      // A held edge may carry any flux, and a free edge may move.
      if (!held[edge]) sum += normalJumps[p] ** 2 / Math.max(laws[first].direct, laws[second].direct);
      if (held[edge] || isInner) sum += tangentialJumps[p] ** 2 * Math.min(laws[first].direct, laws[second].direct);
    }
    indicators[first] += sum / 2;
    indicators[second] += sum / 2;
  }
  return indicators;
}

/** Dörfler's marking: the fewest triangles that hold `share` of the total, and all that tie with the last of them. */
export function markBulk(indicators: Float64Array, share: number): number[] {
  const ascending = indicators.slice().sort();
  let missing = share * ascending.reduce((sum, indicator) => sum + indicator);
  let last = ascending.length - 1;
  for (; last > 0 && missing > ascending[last]; last--) missing -= ascending[last];
  // Triangles that are images under a symmetry differ by rounding, which must not decide between them.
  const threshold = ascending[last] * (1 - 1e-6);
  return [...indicators.keys()].filter((t) => indicators[t] >= threshold);
}
