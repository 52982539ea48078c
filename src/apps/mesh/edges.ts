import type { Mesh } from '../../io/mesh/mesh.ts';

export interface EdgeKinds {
  /** The ends of the edges that lie on one triangle only. */
  readonly boundary: Set<number>;
  /** The number of edges on three triangles or more. */
  readonly branching: number;
  /** The number of edges whose two triangles are wound in opposite senses. */
  readonly miswound: number;
}

export function classifyEdges({ positions, triangles }: Mesh): EdgeKinds {
  const n = positions.length / 3;
  // One number for each side of each triangle, sorted: its edge, and in the last bit the way it runs along it.
  const sides = Float64Array.from(triangles, (a, corner) => {
    const b = triangles[corner % 3 === 2 ? corner - 2 : corner + 1];
    return a < b ? 2 * (a * n + b) : 2 * (b * n + a) + 1;
  }).sort();

  const boundary = new Set<number>();
  let branching = 0;
  let miswound = 0;
  for (let start = 0, end = 0; start < sides.length; start = end) {
    const edge = Math.floor(sides[start] / 2);
    while (end < sides.length && Math.floor(sides[end] / 2) === edge) end++;
    if (end - start === 1) boundary.add(Math.floor(edge / n)).add(edge % n);
    else if (end - start > 2) branching++;
    else if (sides[start] === sides[start + 1]) miswound++;
  }
  return { boundary, branching, miswound };
}
