// A field is a function that is linear on each triangle, stored as the corner values of one triangle after another.

import { triangleOf } from '../geometry/edges.ts';
import { areaOf, triangleCount } from '../geometry/mesh.ts';
import { ELEMENTS } from './elements.ts';
import { meanProduct, type Space } from './space.ts';

/** The field whose unknowns are `x`. */
export function fieldOf(space: Space, x: Float64Array): Float64Array {
  const { model, components, local, unknowns } = space;
  const width = 3 * components;
  const field = new Float64Array(width * triangleCount(model.mesh));
  for (let t = 0; t < triangleCount(model.mesh); t++) {
    const basis = space.basis(t);
    for (let f = 0; f < local; f++) {
      const unknown = unknowns[local * t + f];
      if (unknown >= 0) for (let p = 0; p < width; p++) field[width * t + p] += x[unknown] * basis[f][p];
    }
  }
  return field;
}

/** Copies the corner values of triangle t. */
export function readCorners(field: Float64Array, t: number, into: Float64Array): void {
  for (let p = 0; p < into.length; p++) into[p] = field[into.length * t + p];
}

/** The same field on a finer mesh, given that mesh's `parents` and `cornersInParents`. */
export function onChildren(
  field: Float64Array,
  components: number,
  parents: Int32Array,
  corners: Float64Array,
): Float64Array {
  const fine = new Float64Array(3 * components * parents.length);
  for (let corner = 0; corner < 3 * parents.length; corner++) {
    const first = 3 * parents[triangleOf(corner)];
    for (let j = 0; j < 3; j++) {
      for (let a = 0; a < components; a++) {
        fine[components * corner + a] += corners[3 * corner + j] * field[components * (first + j) + a];
      }
    }
  }
  return fine;
}

/** The integrals of density times the field times each basis function. The field need not belong to the space. */
export function loadOf(space: Space, field: Float64Array): Float64Array {
  const { model, components, local, unknowns } = space;
  const load = new Float64Array(space.size);
  const corners = new Float64Array(3 * components);
  for (let t = 0; t < triangleCount(model.mesh); t++) {
    const basis = space.basis(t);
    const weight = areaOf(model.mesh, t) * model.laws[t].density;
    readCorners(field, t, corners);
    for (let f = 0; f < local; f++) {
      const unknown = unknowns[local * t + f];
      if (unknown >= 0) load[unknown] += weight * meanProduct(corners, basis[f], components);
    }
  }
  return load;
}

/** The function with the unknowns `x` at each vertex: the mean, by area, over the triangles that meet there. */
export function vertexValues(space: Space, x: Float64Array): Float64Array {
  const { model, components } = space;
  const field = fieldOf(space, x);
  const areas = new Float64Array(model.mesh.vertices.length / 2);
  const sums = new Float64Array(components * areas.length);
  model.mesh.triangles.forEach((vertex, corner) => {
    const area = areaOf(model.mesh, triangleOf(corner));
    areas[vertex] += area;
    for (let a = 0; a < components; a++) sums[components * vertex + a] += area * field[components * corner + a];
  });
  // A cavity's wall holds only the tangential part of the field.
  const isHeld = space.element.nodal ? ELEMENTS.linear.nodes(model).held : undefined;
  return sums.map((sum, p) => {
    const vertex = Math.floor(p / components);
    return isHeld?.[vertex] || areas[vertex] === 0 ? 0 : sum / areas[vertex];
  });
}
