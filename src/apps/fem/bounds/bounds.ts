// Bounds on the eigenvalues of the continuous problem, from those of two discrete ones.
import { diagonalOf } from '../../../sparse/csr.ts';
import { softest } from '../equations/materials.ts';
import type { Model } from '../equations/model.ts';
import { squaredDiameter } from '../geometry/mesh.ts';
import { type Pencil, ritzPairs } from '../linear-algebra.ts';
import type { Solution } from '../lowest-modes.ts';

/** Liu's constant: on a triangle of diameter h, the Crouzeix-Raviart interpolation error has |e| <= LIU h |grad e|. */
const LIU = 0.1893;

/** Generously, the error of an entry of K as a share of the diagonal entries beside it. */
const ENTRY_ERROR = 64 * Number.EPSILON;

/** For each triangle, the C^2 for which the interpolation error's mass is at most C^2 times its energy. */
export function interpolationConstants({ equation, mesh, laws }: Model): Float64Array {
  // A vector field's energy, in `clampedForm`, is known to exceed only the least mu times the squared gradient.
  const leastMu = equation.components > 1 ? softest(laws) : undefined;
  return Float64Array.from(
    laws,
    (law, t) => (LIU ** 2 * squaredDiameter(mesh, t) * law.density) / (leastMu ?? law.direct),
  );
}

/** How far rounding, in assembly and in products with K, may have moved the values of these M-orthonormal vectors. */
function roundingAllowance({ matrix }: Pencil, vectors: Float64Array): number {
  const diagonal = diagonalOf(matrix);
  return ENTRY_ERROR * vectors.reduce((sum, x, p) => sum + diagonal[p % matrix.rows] * x * x, 0);
}

/**
 * The i-th true eigenvalue is at least v / (1 + C^2 v), where v is the i-th of the Crouzeix-Raviart problem. That
 * needs the right index, so without proof that the solver missed nothing there is no bound.
 */
export function lowerBounds({ space, pencil, result }: Solution): Float64Array | undefined {
  if (!result.converged || result.completeness !== 'proved') return undefined;
  const constant = interpolationConstants(space.model).reduce((most, local) => Math.max(most, local));
  // One value's error bound could be met by its neighbour's eigenvalue. Their norm covers a cluster (Kahan's theorem).
  const error = Math.hypot(...result.errorBounds) + roundingAllowance(pencil, result.vectors);
  return result.values.map((value) => {
    const least = Math.max(0, value - error);
    return least / (1 + constant * least);
  });
}

/**
 * By the min-max principle, the i-th Ritz value of any conforming vectors is at least the i-th true eigenvalue,
 * converged or not. Past the number of vectors the bound is infinite.
 */
export function upperBounds({ pencil, pairs }: Solution, count: number): Float64Array {
  const { values, vectors } = ritzPairs(pencil, pairs.vectors);
  const error = roundingAllowance(pencil, vectors.data);
  return Float64Array.from({ length: count }, (_, i) => (values[i] ?? Infinity) + error);
}
