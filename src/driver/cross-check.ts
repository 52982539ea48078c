// A GPU measures its own residuals, so a faulty one could vouch for wrong pairs. The host tests one random combination
// of them (Freivalds's check), which costs a single product.

import { dot, mix, norm } from '../dense/vector.ts';
import { wrongNumbers } from '../engine/webgpu/failures.ts';
import type { Input } from '../problem/input.ts';
import { randomEntry } from '../random.ts';
import type { EigenResult } from '../request/types.ts';
import { multiplyVector } from '../sparse/csr.ts';
import { normBound } from '../sparse/spectral.ts';

type Pairs = Pick<EigenResult, 'values' | 'residuals' | 'vectors'>;

/** Of the norms: what a residual in double-single may miss, with a wide margin. */
const ROUNDING = 2 ** -38;
/** Far more than sound vectors depart from orthonormality, and far less than a lost or a repeated one does. */
const OVERLAP = 1e-3;

/** z += a x and y += b x. Returns x . x. As a function of its own, the loop is compiled to run three times as fast. */
function addTo(z: Float64Array, a: number, y: Float64Array, b: number, x: Float64Array): number {
  let squares = 0;
  for (let i = 0; i < x.length; i++) {
    const entry = x[i];
    z[i] += a * entry;
    y[i] += b * entry;
    squares += entry * entry;
  }
  return squares;
}

/** Throws unless the pairs of a real matrix are orthonormal, with residuals no larger than they are said to be. */
export function crossCheck({ matrix, mass }: Input, { values, residuals, vectors }: Pairs, adapter: string): void {
  if (!matrix || matrix.imag) return;
  const { rows } = matrix;
  const [matrixNorm, massNorm] = [normBound(matrix), mass ? normBound(mass) : 1];
  // z = X w and y = X diag(values) w, the second over the norm, so that no square leaves the range of f64.
  const [z, y] = [new Float64Array(rows), new Float64Array(rows)];
  const unit = matrixNorm || 1;
  let [allowed, squaredWeights] = [0, 0];
  for (const [j, value] of values.entries()) {
    const x = vectors.subarray(j * rows, (j + 1) * rows);
    const weight = 1 + randomEntry(0, j, 0) / 2;
    const squares = addTo(z, weight, y, (weight * value) / unit, x);
    const residual = 2 * residuals[j] * massNorm + ROUNDING * (matrixNorm + Math.abs(value) * massNorm);
    allowed += weight * Math.sqrt(squares) * (residual / unit);
    squaredWeights += weight ** 2;
  }
  const weighted = (x: Float64Array): Float64Array => (mass ? multiplyVector(mass, x) : x);
  const misfit = norm(mix(1 / unit, multiplyVector(matrix, z), -1, weighted(y)));
  const overlap = Math.abs(dot(z, weighted(z)) - squaredWeights) / Math.sqrt(squaredWeights || 1);
  if (!(misfit <= allowed && overlap <= OVERLAP)) throw wrongNumbers(adapter);
}
