import { WebeigsError } from '../../../errors.ts';
import { checkedArrays, invalidGeometry } from '../../../io/mesh/mesh.ts';
import { check } from '../../../request/checks.ts';

/** Triangles in the plane that meet edge to edge. An edge of only one triangle is part of the boundary. */
export interface PlaneMesh {
  /** x and y of each vertex. */
  readonly vertices: Float64Array;
  /** Three vertices for each triangle, counted from 0. In a mesh that webeigs returns they run counterclockwise. */
  readonly triangles: Int32Array;
  /** A label for each triangle, by which materials can be chosen. Without it, all are 0. */
  readonly regions?: Int32Array;
}

/** A `PlaneMesh` in arrays of any kind. */
export type PlaneMeshInput = { readonly [Field in keyof PlaneMesh]: ArrayLike<number> };

export type Point = readonly [x: number, y: number];

/** Beyond this a mesh's matrices would take many gigabytes. */
const MAX_TRIANGLES = 20_000_000;

/** A triangle whose height is less than this part of its longest edge has an area made of rounding errors. */
const FLAT = 1e-13;

export function triangleCount(mesh: PlaneMesh): number {
  return mesh.triangles.length / 3;
}

export function requireRoomFor(triangles: number): void {
  if (triangles <= MAX_TRIANGLES) return;
  const count = Number(triangles.toPrecision(3));
  throw new WebeigsError(
    'TOO_LARGE',
    `The mesh would have about ${count} triangles, and the limit is ${MAX_TRIANGLES}; ask for a coarser one.`,
  );
}

export function checkLength(name: string, length: number): void {
  check(name, length ?? NaN, (x) => Number.isFinite(x) && x > 0, 'a positive number');
}

export function pointAt({ vertices }: Pick<PlaneMesh, 'vertices'>, vertex: number): Point {
  return [vertices[2 * vertex], vertices[2 * vertex + 1]];
}

export function formatPoint([x, y]: Point): string {
  return `(${Number(x.toPrecision(7))}, ${Number(y.toPrecision(7))})`;
}

/** One coordinate of side i of triangle t: the side that faces corner i, run from corner i + 1 to corner i + 2. */
export function sideVector({ vertices, triangles }: PlaneMesh, t: number, i: number, axis: number): number {
  return vertices[2 * triangles[3 * t + ((i + 2) % 3)] + axis] - vertices[2 * triangles[3 * t + ((i + 1) % 3)] + axis];
}

export function squaredSide(mesh: PlaneMesh, t: number, i: number): number {
  return sideVector(mesh, t, i, 0) ** 2 + sideVector(mesh, t, i, 1) ** 2;
}

export function longestSide(mesh: PlaneMesh, t: number): number {
  const longer = squaredSide(mesh, t, 1) > squaredSide(mesh, t, 0) ? 1 : 0;
  return squaredSide(mesh, t, 2) > squaredSide(mesh, t, longer) ? 2 : longer;
}

export function squaredDiameter(mesh: PlaneMesh, t: number): number {
  return squaredSide(mesh, t, longestSide(mesh, t));
}

/** Negative if the corners run clockwise. */
export function areaOf(mesh: PlaneMesh, t: number): number {
  return (
    (sideVector(mesh, t, 0, 0) * sideVector(mesh, t, 1, 1) - sideVector(mesh, t, 0, 1) * sideVector(mesh, t, 1, 0)) / 2
  );
}

export function centroidOf({ vertices, triangles }: PlaneMesh, t: number): Point {
  const [a, b, c] = triangles.subarray(3 * t, 3 * t + 3);
  const mean = (axis: number): number => (vertices[2 * a + axis] + vertices[2 * b + axis] + vertices[2 * c + axis]) / 3;
  return [mean(0), mean(1)];
}

/** Writes the gradients of triangle t's three barycentric coordinates, x and y of each. */
export function barycentricGradients(mesh: PlaneMesh, t: number, into: Float64Array): void {
  const twiceArea = 2 * areaOf(mesh, t);
  for (let i = 0; i < 3; i++) {
    into[2 * i] = -sideVector(mesh, t, i, 1) / twiceArea;
    into[2 * i + 1] = sideVector(mesh, t, i, 0) / twiceArea;
  }
}

/** The barycentric coordinates of (x, y) in triangle t. */
export function barycentricCoordinates(mesh: PlaneMesh, t: number, x: number, y: number): number[] {
  const twiceArea = 2 * areaOf(mesh, t);
  return [0, 1, 2].map((i) => {
    const start = 2 * mesh.triangles[3 * t + ((i + 1) % 3)];
    const [dx, dy] = [x - mesh.vertices[start], y - mesh.vertices[start + 1]];
    return (sideVector(mesh, t, i, 0) * dy - sideVector(mesh, t, i, 1) * dx) / twiceArea;
  });
}

function checkedRegions(regions: ArrayLike<number>, count: number): Int32Array {
  if (regions.length === count && Array.from(regions).every((label) => label === (label | 0)))
    return Int32Array.from(regions);
  return invalidGeometry(`\`regions\` must hold one 32-bit whole number for each of the ${count} triangles.`);
}

/** A checked copy of a mesh, with every triangle counterclockwise. */
export function toPlaneMesh(input: PlaneMeshInput): PlaneMesh {
  const [vertices, triangles] = checkedArrays('vertices', 2, input?.vertices, input?.triangles);
  if (triangles.length === 0)
    invalidGeometry('The mesh has no triangles; give `vertices` and `triangles` as flat arrays.');
  const regions = input.regions && checkedRegions(input.regions, triangles.length / 3);
  const mesh = { vertices, triangles, ...(regions && { regions }) };
  for (let t = 0; t < triangleCount(mesh); t++) {
    const area = areaOf(mesh, t);
    if (!(2 * Math.abs(area) > FLAT * squaredDiameter(mesh, t))) {
      const corners = Array.from(triangles.subarray(3 * t, 3 * t + 3), (vertex) => formatPoint(pointAt(mesh, vertex)));
      invalidGeometry(
        `Triangle ${t}, with the corners ${corners.join(', ')}, has zero area; remove it or mesh the shape again.`,
      );
    }
    if (area < 0) triangles.subarray(3 * t + 1, 3 * t + 3).reverse();
  }
  return mesh;
}

/** The same mesh without the vertices that no triangle uses. */
export function dropUnusedVertices(mesh: PlaneMesh): PlaneMesh {
  const renumbered = new Int32Array(mesh.vertices.length / 2);
  for (const vertex of mesh.triangles) renumbered[vertex] = 1;
  const vertices = mesh.vertices.filter((_, p) => renumbered[p >> 1]);
  for (let vertex = 0, count = 0; vertex < renumbered.length; vertex++) {
    if (renumbered[vertex]) renumbered[vertex] = count++;
  }
  return { ...mesh, vertices, triangles: mesh.triangles.map((vertex) => renumbered[vertex]) };
}
