import { invalidGeometry } from '../../../io/mesh/mesh.ts';
import type { BlockFunction } from '../../../request/types.ts';
import type { CsrMatrix } from '../../../sparse/csr.ts';
import { Triplets } from '../../../sparse/triplets.ts';
import { checkOptionNames } from '../../solve-options.ts';
import { fluxOf } from '../equations/materials.ts';
import { createModel, type ModelOptions } from '../equations/model.ts';
import { areaOf, barycentricGradients, type PlaneMeshInput, toPlaneMesh, triangleCount } from '../geometry/mesh.ts';
import type { Pencil } from '../linear-algebra.ts';
import type { ElementKind } from './elements.ts';
import { createSpace, gradientOf, meanProduct, type Space } from './space.ts';

/** A finite element problem. Every field but `matrix` is an option of `eigsh`. */
export interface AssembledProblem {
  /** The stiffness matrix. */
  readonly matrix: CsrMatrix;
  readonly mass: CsrMatrix;
  /** For a cavity: the Helmholtz projector, which keeps the solver away from the gradients, whose eigenvalue is 0. */
  readonly constraints?: BlockFunction;
  /** For an elastic body: its three rigid motions. */
  readonly nearNull?: Float64Array;
}

/** The equation on a mesh, and the element that discretises it. */
export interface AssembleOptions extends ModelOptions {
  /** The default is 'crouzeix-raviart', but 'linear' for an elastic body with a free edge and 'edge' for a cavity. */
  element?: ElementKind;
  signal?: AbortSignal;
}

export const ASSEMBLE_OPTIONS = ['equation', 'material', 'boundary', 'element', 'signal'];

export function assemblePencil(space: Space): Pencil {
  const { model, laws, components, size, local, unknowns } = space;
  const stiffness = new Triplets(size, size);
  const mass = new Triplets(size, size);
  const barycentric = new Float64Array(6);
  const flux = new Float64Array(2 * components);
  const gradients = Array.from({ length: local }, () => new Float64Array(flux.length));
  for (let t = 0; t < triangleCount(model.mesh); t++) {
    const area = areaOf(model.mesh, t);
    const basis = space.basis(t);
    barycentricGradients(model.mesh, t, barycentric);
    for (let f = 0; f < local; f++) {
      const row = unknowns[local * t + f];
      if (row < 0) continue;
      gradientOf(basis[f], barycentric, gradients[f]);
      fluxOf(laws[t], gradients[f], flux);
      for (let g = 0; g <= f; g++) {
        const col = unknowns[local * t + g];
        if (col < 0) continue;
        let energy = 0;
        for (let p = 0; p < flux.length; p++) energy += flux[p] * gradients[g][p];
        const overlap = meanProduct(basis[f], basis[g], components);
        // Leaving out exact zeros makes the mass matrix of Crouzeix-Raviart elements diagonal in pattern too.
        if (energy !== 0) stiffness.add(Math.max(row, col), Math.min(row, col), area * energy);
        if (overlap !== 0) mass.add(Math.max(row, col), Math.min(row, col), area * laws[t].density * overlap);
      }
    }
  }
  return { matrix: stiffness.toCsr('symmetric'), mass: mass.toCsr('symmetric') };
}

export async function assembleProblem(space: Space, signal?: AbortSignal): Promise<AssembledProblem> {
  if (space.size === 0) invalidGeometry('The mesh has no unknowns, as its boundary holds them all; refine it.');
  const pencil = assemblePencil(space);
  return { ...pencil, ...(await space.model.equation.nullSpace?.(space, pencil.mass, signal)) };
}

/**
 * The matrices of a finite element problem, without the unknowns that the boundary holds.
 *
 * @example
 * const { matrix, ...problem } = await assemble(lShapeMesh(16), { equation: 'maxwell' });
 * const { values } = await eigsh(matrix, { ...problem, near: 10, k: 4 });
 */
export async function assemble(mesh: PlaneMeshInput, options: AssembleOptions = {}): Promise<AssembledProblem> {
  checkOptionNames(options, ASSEMBLE_OPTIONS);
  const model = createModel(toPlaneMesh(mesh), options);
  return assembleProblem(createSpace(model, options.element), options.signal);
}
