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

/** Adds four columns to z with the weights p, and to y with q. One at a time would take three times as long. */
function addFour(z: Float64Array, y: Float64Array, [a, b, c, d]: Float64Array[], p: number[], q: number[]): void {
  const [p0, p1, p2, p3, q0, q1, q2, q3] = [...p, ...q];
  for (let i = 0; i < z.length; i++) {
    z[i] += p0 * a[i] + p1 * b[i] + (p2 * c[i] + p3 * d[i]);
    y[i] += q0 * a[i] + q1 * b[i] + (q2 * c[i] + q3 * d[i]);
  }
}

/** Throws unless the pairs of a real matrix are orthonormal, with residuals no larger than they are said to be. */
export function crossCheck({ matrix, mass }: Input, { values, residuals, vectors }: Pairs, adapter: string): void {
  if (!matrix || matrix.imag) return;
  const { rows } = matrix;
  const [matrixNorm, massNorm] = [normBound(matrix), mass ? normBound(mass) : 1];
  // z = X w and y = X diag(values) w, the second over the norm, so that no square leaves the range of f64.
  const [z, y] = [new Float64Array(rows), new Float64Array(rows)];
  const unit = matrixNorm || 1;
  const vector = (j: number): Float64Array => vectors.subarray(j * rows, (j + 1) * rows);
  const weights = values.map((_, j) => 1 + randomEntry(0, j, 0) / 2);
  for (let j = 0; j < values.length; j += 4) {
    const four = [j, j + 1, j + 2, j + 3];
    const [p, q] = [four.map((i) => weights[i] ?? 0), four.map((i) => ((weights[i] ?? 0) * (values[i] ?? 0)) / unit)];
    addFour(
      z,
      y,
      four.map((i) => vector(Math.min(i, values.length - 1))),
      p,
      q,
    );
  }
  let allowed = 0;
  for (const [j, value] of values.entries()) {
    const residual = 2 * residuals[j] * massNorm + ROUNDING * (matrixNorm + Math.abs(value) * massNorm);
    allowed += weights[j] * (mass ? norm(vector(j)) : 1) * (residual / unit);
  }
  const squaredWeights = dot(weights, weights);
  const weighted = (x: Float64Array): Float64Array => (mass ? multiplyVector(mass, x) : x);
  const misfit = norm(mix(1 / unit, multiplyVector(matrix, z), -1, weighted(y)));
  const overlap = Math.abs(dot(z, weighted(z)) - squaredWeights) / Math.sqrt(squaredWeights || 1);
  if (!(misfit <= allowed && overlap <= OVERLAP)) throw wrongNumbers(adapter);
}
