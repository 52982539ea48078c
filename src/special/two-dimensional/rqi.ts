// T. Lu, Y. Su and Z. Bai, "2D Eigenvalue Problem II: Rayleigh Quotient Iteration and Applications".
//
// Find mu, lambda and a unit x with (A - mu C) x = lambda x and x^T C x = 0: a point where an eigenvalue curve of
// A - mu C is stationary, or where two of them cross.
import { eigh } from '../../dense/eigh.ts';
import { tabulate } from '../../dense/matrix.ts';
import { dot, mix, norm, normalised } from '../../dense/vector.ts';
import { randomEntry } from '../../random.ts';
import { addSparse } from '../../sparse/algebra.ts';
import { type CsrMatrix, multiplyVector } from '../../sparse/csr.ts';
import { normBound, shifted } from '../../sparse/spectral.ts';
import type { NewtonSettings } from '../bordered.ts';

export interface Triplet {
  readonly mu: number;
  readonly value: number;
  readonly vector: Float64Array;
}

export interface Pencil {
  readonly a: CsrMatrix;
  readonly c: CsrMatrix;
}

/** Solves to a tenth of the backward error keep the convergence quadratic. Far from a solution, this is the limit. */
const ROUGHEST_SOLVE = 1e-4;

/** An orthonormal basis of the plane of u and v, whose first vector is along u. Any plane through u, if they are parallel. */
function planeOf(u: Float64Array, v: Float64Array): Float64Array[] {
  const first = normalised(u);
  const reject = (w: Float64Array): Float64Array => mix(1, w, -dot(first, w), first);
  const rest = reject(v);
  const second = norm(rest) > 1e-14 * norm(v) ? rest : reject(u.map((_, i) => randomEntry(0, i, 0)));
  return [first, normalised(reject(second))];
}

/** The 2D Ritz triplets in the plane of u and v: two if C is indefinite there, else the best that the plane offers. */
export function ritzTriplets({ a, c }: Pencil, u: Float64Array, v: Float64Array): Triplet[] {
  // Rotate the plane's basis so that it diagonalises C, with c1 >= c2.
  const plane = planeOf(u, v);
  const images = plane.map((w) => multiplyVector(c, w));
  const { values, vectors } = eigh(tabulate(2, 2, (i, j) => dot(plane[i], images[j])));
  const [[c2, c1], turn] = [values, vectors.data];
  const [v2, v1] = [0, 2].map((p) => mix(turn[p], plane[0], turn[p + 1], plane[1]));

  if (c1 > 0 && c2 < 0) {
    return [1, -1].map((sign) => {
      const [z1, z2] = [Math.sqrt(-c2 / (c1 - c2)), sign * Math.sqrt(c1 / (c1 - c2))];
      const vector = mix(z1, v1, z2, v2);
      const image = multiplyVector(a, vector);
      return { mu: dot(mix(c1 * z1, v1, c2 * z2, v2), image) / (-c1 * c2), value: dot(vector, image), vector };
    });
  }
  // (mu, lambda) minimises |A x - mu C x - lambda x|.
  const [vector, centre] = Math.abs(c1) < Math.abs(c2) ? [v1, c1] : [v2, c2];
  const image = multiplyVector(a, vector);
  const across = mix(1, multiplyVector(c, vector), -centre, vector);
  const mu = dot(across, image) / (dot(across, across) || 1);
  return [{ mu, value: dot(vector, image) - mu * centre, vector }];
}

export function nearestTriplet(triplets: Triplet[], to: Omit<Triplet, 'vector'>): Triplet {
  const distance = ({ mu, value }: Triplet): number => Math.abs(mu - to.mu) + Math.abs(value - to.value);
  return triplets.reduce((best, triplet) => (distance(triplet) < distance(best) ? triplet : best));
}

/** The paper's eta. The triplet is exact for matrices within a relative distance of eta to sqrt(2) eta. */
function backwardError({ a, c }: Pencil, { mu, value, vector: x }: Triplet): number {
  const [ax, cx] = [multiplyVector(a, x), multiplyVector(c, x)];
  const [normA, normC] = [normBound(a) || Number.MIN_VALUE, normBound(c)];
  const residual = norm(mix(1, mix(1, ax, -mu, cx), -value, x));
  return Math.max(
    Math.abs(dot(x, ax) - value) / normA,
    Math.abs(dot(x, cx)) / normC,
    residual / (normA + Math.abs(mu) * normC),
  );
}

/** The iteration itself, which converges quadratically from a start that is near enough. */
export async function twoDimensionalRqi(
  pencil: Pencil,
  start: Triplet,
  { tol, maxIterations, solve }: NewtonSettings,
): Promise<Triplet & { iterations: number; backwardError: number }> {
  for (let triplet = start, iterations = 0; ; iterations++) {
    const eta = backwardError(pencil, triplet);
    if (eta <= tol || iterations === maxIterations) return { ...triplet, iterations, backwardError: eta };

    // The next plane is (A - mu C - lambda I)^-1 [x, C x]. The bordered form stays regular at the solution.
    const { mu, value, vector } = triplet;
    const s = shifted(addSparse(1, pencil.a, -mu, pencil.c), value);
    const border = planeOf(vector, multiplyVector(pencil.c, vector));
    const images = border.map((q) => multiplyVector(s, q));
    const corrections = await solve(s, border, images, Math.min(eta / 10, ROUGHEST_SOLVE));
    const [u, v] = border.map((q, j) => mix(1, q, -1, corrections[j]));
    triplet = nearestTriplet(ritzTriplets(pencil, u, v), triplet);
  }
}
