// The elements: where each has its unknowns, and what its basis functions are.
import type { Model } from '../equations/model.ts';
import { midpointOf } from '../geometry/edges.ts';
import { barycentricGradients, type Point, pointAt } from '../geometry/mesh.ts';

/** Unknowns at the vertices, at the midpoints of edges, or along the edges (Nédélec's element). */
export type ElementKind = 'linear' | 'crouzeix-raviart' | 'edge';

/** The corner values (see `Space`) of the basis functions on triangle t. The next call may overwrite the arrays. */
export type Basis = (t: number) => readonly Float64Array[];

export interface Element {
  readonly kind: ElementKind;
  /** Whether its functions lie in the space of the continuous problem. */
  readonly conforming: boolean;
  /** Whether a node has an unknown for each component. If not it has one, the field's part along an edge. */
  readonly nodal: boolean;
  /** The three nodes of each triangle, 1 for each node that is held, and where a node is. */
  nodes(model: Model): { ofTriangles: Int32Array; held: Uint8Array; position(node: number): Point };
  basis(model: Model): Basis;
}

const atVertices: Element['nodes'] = ({ mesh, edges, held: heldEdges }) => {
  // A vertex is held if it lies on a held edge, or belongs to no triangle.
  const held = new Uint8Array(mesh.vertices.length / 2).fill(1);
  for (const vertex of mesh.triangles) held[vertex] = 0;
  for (const [end, vertex] of edges.ends.entries()) held[vertex] |= heldEdges[end >> 1];
  return { ofTriangles: mesh.triangles, held, position: (vertex) => pointAt(mesh, vertex) };
};

const atEdges: Element['nodes'] = ({ mesh, edges, held }) => ({
  ofTriangles: edges.ofSide,
  held,
  position: (edge) => midpointOf(mesh, edges, edge),
});

/** For each component in turn, the function of node i is `shape` of the barycentric coordinate L_i. */
function nodalBasis({ equation: { components } }: Model, shape: (coordinate: number) => number): Basis {
  const length = 3 * components;
  const functions = Array.from({ length }, (_, f) =>
    Float64Array.from({ length }, (_, p) => (p % components === f % components ? shape(Number(p === f)) : 0)),
  );
  return () => functions;
}

/** The function of the edge from corner j to corner k is L_j grad L_k - L_k grad L_j. */
function edgeBasis({ mesh, edges }: Model): Basis {
  const functions = Array.from({ length: 3 }, () => new Float64Array(6));
  const gradients = new Float64Array(6);
  return (t) => {
    barycentricGradients(mesh, t, gradients);
    for (let i = 0; i < 3; i++) {
      const [j, k] = [(i + 1) % 3, (i + 2) % 3];
      const sign = edges.sides[2 * edges.ofSide[3 * t + i]] === 3 * t + i ? 1 : -1;
      for (let axis = 0; axis < 2; axis++) {
        functions[i][2 * j + axis] = sign * gradients[2 * k + axis];
        functions[i][2 * k + axis] = -sign * gradients[2 * j + axis];
      }
    }
    return functions;
  };
}

export const ELEMENTS: Record<ElementKind, Element> = {
  linear: { kind: 'linear', conforming: true, nodal: true, nodes: atVertices, basis: (m) => nodalBasis(m, (L) => L) },
  'crouzeix-raviart': {
    kind: 'crouzeix-raviart',
    conforming: false,
    nodal: true,
    nodes: atEdges,
    basis: (model) => nodalBasis(model, (L) => 1 - 2 * L),
  },
  edge: { kind: 'edge', conforming: true, nodal: false, nodes: atEdges, basis: edgeBasis },
};
