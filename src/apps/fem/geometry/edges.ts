import { invalidGeometry } from '../../../io/mesh/mesh.ts';
import { formatPoint, type PlaneMesh, type Point, pointAt } from './mesh.ts';

/** The edges of a mesh. "Side" 3t + i is the side of triangle t that faces its corner i. */
export interface Edges {
  readonly count: number;
  /** The edge that each side lies on. */
  readonly ofSide: Int32Array;
  /** The two vertices of each edge, in the direction of its first side. */
  readonly ends: Int32Array;
  /** The two sides on each edge. The second is -1 on the boundary. */
  readonly sides: Int32Array;
}

/** Numbers the edges of a counterclockwise mesh, and refuses one whose triangles overlap along an edge. */
export function findEdges(mesh: PlaneMesh): Edges {
  const { triangles } = mesh;
  const ofSide = new Int32Array(triangles.length);
  const ends = new Int32Array(2 * triangles.length);
  const sides = new Int32Array(2 * triangles.length).fill(-1);
  // Each vertex heads a linked list of its edges to later vertices.
  const head = new Int32Array(mesh.vertices.length / 2).fill(-1);
  const next = new Int32Array(triangles.length);
  let count = 0;
  for (let side = 0; side < triangles.length; side++) {
    const first = side - (side % 3);
    const from = triangles[first + ((side + 1) % 3)];
    const to = triangles[first + ((side + 2) % 3)];
    const low = Math.min(from, to);
    let edge = head[low];
    while (edge >= 0 && ends[2 * edge] + ends[2 * edge + 1] !== from + to) edge = next[edge];
    if (edge < 0) {
      edge = count++;
      next[edge] = head[low];
      head[low] = edge;
      ends[2 * edge] = from;
      ends[2 * edge + 1] = to;
      sides[2 * edge] = side;
    } else if (ends[2 * edge] === to && sides[2 * edge + 1] < 0) {
      sides[2 * edge + 1] = side;
    } else {
      const where = `${formatPoint(pointAt(mesh, from))} to ${formatPoint(pointAt(mesh, to))}`;
      invalidGeometry(
        `Triangle ${first / 3} overlaps another along the edge from ${where}; remove repeated or folded triangles.`,
      );
    }
    ofSide[side] = edge;
  }
  return { count, ofSide, ends: ends.slice(0, 2 * count), sides: sides.slice(0, 2 * count) };
}

export function onBoundary({ sides }: Edges, edge: number): boolean {
  return sides[2 * edge + 1] < 0;
}

export function triangleOf(side: number): number {
  return Math.floor(side / 3);
}

export function midpointOf({ vertices }: PlaneMesh, { ends }: Edges, edge: number): Point {
  const [a, b] = [2 * ends[2 * edge], 2 * ends[2 * edge + 1]];
  return [(vertices[a] + vertices[b]) / 2, (vertices[a + 1] + vertices[b + 1]) / 2];
}
