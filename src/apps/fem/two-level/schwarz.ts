// The two halves of an overlapping Schwarz preconditioner for edge elements.

import type { Dense } from '../../../dense/matrix.ts';
import { transposeSparse } from '../../../sparse/algebra.ts';
import type { CsrMatrix } from '../../../sparse/csr.ts';
import { multiplyColumns } from '../../../sparse/spectral.ts';
import { Triplets } from '../../../sparse/triplets.ts';
import type { Space } from '../elements/space.ts';
import { midpointOf, triangleOf } from '../geometry/edges.ts';
import { barycentricCoordinates, sideVector } from '../geometry/mesh.ts';
import { inverseOf } from '../linear-algebra.ts';

/** Each subdomain is a coarse triangle, widened by this part of its size. */
const OVERLAP = 1 / 4;

/** P, which writes a coarse edge field in the fine space: each fine unknown is the field's integral along its edge. */
export function edgeProlongation(coarse: Space, { model, size, ofNode }: Space, parents: Int32Array): CsrMatrix {
  const prolongation = new Triplets(size, coarse.size);
  ofNode.forEach((row, edge) => {
    if (row < 0) return;
    const side = model.edges.sides[2 * edge];
    const parent = parents[triangleOf(side)];
    const weights = barycentricCoordinates(coarse.model.mesh, parent, ...midpointOf(model.mesh, model.edges, edge));
    const along = [0, 1].map((axis) => sideVector(model.mesh, triangleOf(side), side % 3, axis));
    coarse.basis(parent).forEach((corners, f) => {
      const col = coarse.unknowns[3 * parent + f];
      const integral = corners.reduce((sum, entry, p) => sum + entry * weights[p >> 1] * along[p & 1], 0);
      if (col >= 0) prolongation.add(row, col, integral);
    });
  });
  return prolongation.toCsr();
}

/** For each value in `keys`, the triangles that have it, if each triangle has `perTriangle` keys. */
function trianglesByKey(keys: Int32Array, perTriangle: number): number[][] {
  const groups: number[][] = [];
  keys.forEach((key, p) => {
    groups[key] ??= [];
    groups[key].push(Math.floor(p / perTriangle));
  });
  return groups;
}

/** The unknowns inside each subdomain. */
function subdomainsOf({ model: { mesh, edges }, ofNode }: Space, parents: Int32Array): number[][] {
  const around = trianglesByKey(mesh.triangles, 3);
  return trianglesByKey(parents, 1).map((children) => {
    const members = new Set(children);
    for (let layer = 0, rim = children; layer < OVERLAP * Math.sqrt(children.length); layer++) {
      const vertices = new Set(rim.flatMap((t) => [...mesh.triangles.subarray(3 * t, 3 * t + 3)]));
      rim = [...vertices].flatMap((vertex) => around[vertex]).filter((t) => !members.has(t));
      for (const t of rim) members.add(t);
    }
    return [...members]
      .flatMap((t) => [3 * t, 3 * t + 1, 3 * t + 2])
      .filter((side) => {
        const edge = edges.ofSide[side];
        return edges.sides[2 * edge + 1] === side && members.has(triangleOf(edges.sides[2 * edge]));
      })
      .map((side) => ofNode[edges.ofSide[side]]);
  });
}

/** The sum over the subdomains of R^T (R A R^T)^-1 R. They are factored together, as one block-diagonal matrix. */
export async function subdomainSolver(
  space: Space,
  { indptr, indices, data }: CsrMatrix,
  parents: Int32Array,
  signal?: AbortSignal,
): Promise<(b: Dense) => Dense> {
  const subdomains = subdomainsOf(space, parents);
  const total = subdomains.reduce((sum, { length }) => sum + length, 0);
  const copies = new Triplets(total, space.size);
  const blocks = new Triplets(total, total);
  const latestCopy = new Int32Array(space.size).fill(-1);
  let first = 0;
  for (const unknowns of subdomains) {
    for (const [i, unknown] of unknowns.entries()) latestCopy[unknown] = first + i;
    for (const unknown of unknowns) {
      copies.add(latestCopy[unknown], unknown, 1);
      for (let p = indptr[unknown]; p < indptr[unknown + 1]; p++) {
        if (latestCopy[indices[p]] >= first) blocks.add(latestCopy[unknown], latestCopy[indices[p]], data[p]);
      }
    }
    first += unknowns.length;
  }
  const restriction = copies.toCsr();
  const extension = transposeSparse(restriction);
  const solve = await inverseOf(blocks.toCsr(), signal);
  return (b) => multiplyColumns(extension, solve(multiplyColumns(restriction, b)));
}
