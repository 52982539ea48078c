import type { BlockFunction } from '../../../request/types.ts';
import { multiplySparse, transposeSparse } from '../../../sparse/algebra.ts';
import { type Components, connectedComponents } from '../../../sparse/components.ts';
import type { CsrMatrix } from '../../../sparse/csr.ts';
import { multiplyColumns } from '../../../sparse/spectral.ts';
import { Triplets } from '../../../sparse/triplets.ts';
import type { Space } from '../elements/space.ts';
import { inverseOf } from '../linear-algebra.ts';
import type { Model } from './model.ts';

/** The groups of vertices that the chosen edges join. */
function joinedBy({ mesh, edges }: Model, isChosen: (edge: number) => boolean): Components {
  const graph = new Triplets(mesh.vertices.length / 2, mesh.vertices.length / 2);
  for (let edge = 0; edge < edges.count; edge++) {
    if (isChosen(edge)) graph.add(edges.ends[2 * edge], edges.ends[2 * edge + 1], 1);
  }
  return connectedComponents(graph.toCsr());
}

/**
 * G, whose columns are a basis of the curl-free edge fields: the gradients of potentials that are constant on each
 * wall. So there is a column for each inner vertex, and one for each hole, whose wall can be charged.
 */
export function discreteGradient({ model, size, ofNode }: Space): CsrMatrix {
  const conductors = joinedBy(model, (edge) => model.held[edge] === 1);
  const pieces = joinedBy(model, () => true);
  // The first vertex of each piece of the mesh is grounded. Pieces are numbered in the order of those vertices.
  const grounded = new Set<number>();
  pieces.labels.forEach((piece, vertex) => {
    if (piece === grounded.size) grounded.add(conductors.labels[vertex]);
  });
  let count = 0;
  const columns = Int32Array.from({ length: conductors.count }, (_, label) => (grounded.has(label) ? -1 : count++));

  const gradient = new Triplets(size, count);
  model.edges.ends.forEach((vertex, end) => {
    const [row, col] = [ofNode[end >> 1], columns[conductors.labels[vertex]]];
    if (row >= 0 && col >= 0) gradient.add(row, col, end % 2 ? 1 : -1);
  });
  return gradient.toCsr();
}

/** x - G (G^T M G)^-1 G^T M x: the M-orthogonal projection onto the fields that are free of divergence. */
export async function helmholtzProjector(space: Space, mass: CsrMatrix, signal?: AbortSignal): Promise<BlockFunction> {
  const gradient = discreteGradient(space);
  if (gradient.cols === 0) return (x, y) => y.set(x);
  const divergence = multiplySparse(transposeSparse(gradient), mass);
  const solvePoisson = await inverseOf(multiplySparse(divergence, gradient), signal);
  return (x, y, cols) => {
    const { data } = multiplyColumns(
      gradient,
      solvePoisson(multiplyColumns(divergence, { rows: space.size, cols, data: x })),
    );
    for (let p = 0; p < data.length; p++) y[p] = x[p] - data[p];
  };
}
