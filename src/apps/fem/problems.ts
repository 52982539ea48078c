// The finite element problems of the gallery.
import { type AssembledProblem, assemble } from './elements/assemble.ts';
import { lShapeMesh, rectangleMesh } from './geometry/shapes.ts';

/** The Laplacian on (0, 2)^2 without [1, 2]^2, by Crouzeix-Raviart elements on cells of side 1 / n. */
export async function crLShape(n: number): Promise<AssembledProblem> {
  return assemble(lShapeMesh(n));
}

/** The clamped elastic unit square with mu = 1, by Crouzeix-Raviart elements on n by n cells. */
export async function crElasticity(n: number, lambda = 1): Promise<AssembledProblem> {
  return assemble(rectangleMesh(1, 1, n, n), { equation: 'elasticity', material: { mu: 1, lambda } });
}

/** The square cavity of side pi, by edge elements on n by n cells. */
export async function maxwell2d(n: number, signal?: AbortSignal): Promise<AssembledProblem> {
  return assemble(rectangleMesh(Math.PI, Math.PI, n, n), { equation: 'maxwell', signal });
}
