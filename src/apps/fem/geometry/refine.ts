import { check } from '../../../request/checks.ts';
import { type Edges, findEdges, midpointOf, triangleOf } from './edges.ts';
import type { PlaneMesh, PlaneMeshInput } from './mesh.ts';
import { barycentricCoordinates, longestSide, pointAt, requireRoomFor, toPlaneMesh, triangleCount } from './mesh.ts';

/** A finer mesh. The old vertices keep their numbers. */
export interface Refinement {
  readonly mesh: PlaneMesh;
  /** For each triangle, the old one that it lies in. */
  readonly parents: Int32Array;
}

/** The corners of a triangle's children, three each, given the midpoint of each of its sides (-1 on a whole side). */
type Subdivision = (t: number, corners: Int32Array, midpoints: Int32Array) => number[];

function subdivide(mesh: PlaneMesh, edges: Edges, isCut: Uint8Array, childrenOf: Subdivision): Refinement {
  // Each cut side adds one triangle.
  const total = edges.ofSide.reduce((sum, edge) => sum + isCut[edge], triangleCount(mesh));
  requireRoomFor(total);
  let count = mesh.vertices.length / 2;
  const midpoints = Int32Array.from(isCut, (cut) => (cut ? count++ : -1));
  const vertices = new Float64Array(2 * count);
  vertices.set(mesh.vertices);
  for (let edge = 0; edge < edges.count; edge++) {
    if (isCut[edge]) vertices.set(midpointOf(mesh, edges, edge), 2 * midpoints[edge]);
  }

  const ofSide = edges.ofSide.map((edge) => midpoints[edge]);
  const triangles = new Int32Array(3 * total);
  const parents = new Int32Array(total);
  for (let t = 0, made = 0; t < triangleCount(mesh); t++) {
    const children = childrenOf(t, mesh.triangles.subarray(3 * t, 3 * t + 3), ofSide.subarray(3 * t, 3 * t + 3));
    triangles.set(children, 3 * made);
    parents.fill(t, made, made + children.length / 3);
    made += children.length / 3;
  }
  const { regions } = mesh;
  return { mesh: { vertices, triangles, ...(regions && { regions: parents.map((t) => regions[t]) }) }, parents };
}

/** Cuts every triangle into four that are similar to it, `times` times over. */
export function refineUniformly(mesh: PlaneMesh, times = 1): Refinement {
  requireRoomFor(triangleCount(mesh) * 4 ** times);
  if (times === 0) return { mesh, parents: Int32Array.from({ length: triangleCount(mesh) }, (_, t) => t) };
  const coarse = refineUniformly(mesh, times - 1);
  const edges = findEdges(coarse.mesh);
  const quarters: Subdivision = (_, [a, b, c], [bc, ca, ab]) => [a, ab, ca, ab, b, bc, ca, bc, c, bc, ca, ab];
  const fine = subdivide(coarse.mesh, edges, new Uint8Array(edges.count).fill(1), quarters);
  return { mesh: fine.mesh, parents: fine.parents.map((t) => coarse.parents[t]) };
}

/**
 * Rivara's conforming bisection: halves the marked triangles across their longest sides, and as many neighbours as
 * it takes to leave no hanging vertex. No number of rounds takes an angle below half the smallest at the start.
 */
export function bisect(mesh: PlaneMesh, edges: Edges, marked: ArrayLike<number>): Refinement {
  const isCut = new Uint8Array(edges.count);
  // A triangle with any cut side must have its longest side cut too, and that affects the triangle beyond.
  const pending = Array.from(marked);
  for (const t of pending) {
    const edge = edges.ofSide[3 * t + longestSide(mesh, t)];
    if (isCut[edge]) continue;
    isCut[edge] = 1;
    for (const side of edges.sides.subarray(2 * edge, 2 * edge + 2)) if (side >= 0) pending.push(triangleOf(side));
  }
  const halves = (apex: number, from: number, to: number, middle: number): number[] =>
    middle < 0 ? [apex, from, to] : [apex, from, middle, apex, middle, to];
  return subdivide(mesh, edges, isCut, (t, corners, midpoints) => {
    const i = longestSide(mesh, t);
    const [j, k] = [(i + 1) % 3, (i + 2) % 3];
    if (midpoints[i] < 0) return [...corners];
    return [
      ...halves(midpoints[i], corners[i], corners[j], midpoints[k]),
      ...halves(midpoints[i], corners[k], corners[i], midpoints[j]),
    ];
  });
}

/** Entry 9t + 3i + j is barycentric coordinate j, in triangle t's parent, of corner i of triangle t. */
export function cornersInParents(coarse: PlaneMesh, { mesh, parents }: Refinement): Float64Array {
  const coordinates = new Float64Array(9 * parents.length);
  mesh.triangles.forEach((vertex, corner) => {
    coordinates.set(barycentricCoordinates(coarse, parents[triangleOf(corner)], ...pointAt(mesh, vertex)), 3 * corner);
  });
  return coordinates;
}

/**
 * Cuts every triangle into four, or halves the `marked` ones and enough neighbours to keep the mesh conforming.
 * The old vertices keep their numbers, and each triangle keeps its parent's region.
 *
 * @example
 * const finer = refineMesh(lShapeMesh(4), [0, 1]);
 */
export function refineMesh(mesh: PlaneMeshInput, marked?: ArrayLike<number>): PlaneMesh {
  const coarse = toPlaneMesh(mesh);
  if (marked === undefined) return refineUniformly(coarse).mesh;
  const count = triangleCount(coarse);
  const isTriangle = (t: number): boolean => Number.isInteger(t) && t >= 0 && t < count;
  const isList = (x: ArrayLike<number>): boolean => typeof x?.length === 'number' && Array.from(x).every(isTriangle);
  check('marked', marked, isList, `a list of indices from 0 to ${count - 1}`);
  return bisect(coarse, findEdges(coarse), marked).mesh;
}
