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
import type { BorderedSolver } from '../bordered.ts';

export interface Triplet {
  readonly mu: number;
  readonly value: number;
  readonly vector: Float64Array;
}

export interface Pencil {
  readonly a: CsrMatrix;
  readonly c: CsrMatrix;
}

export interface RqiSettings {
  readonly tol: number;
  readonly maxIterations: number;
  readonly solve: BorderedSolver;
}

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
  const {
    values: [c2, c1],
    vectors: { data: turn },
  } = eigh(tabulate(2, 2, (i, j) => dot(plane[i], images[j])));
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
  { tol, maxIterations, solve }: RqiSettings,
): Promise<Triplet & { iterations: number; backwardError: number }> {
  for (let triplet = start, iterations = 0; ; iterations++) {
    const eta = backwardError(pencil, triplet);
    if (eta <= tol || iterations === maxIterations) return { ...triplet, iterations, backwardError: eta };

    // The next plane is (A - mu C - lambda I)^-1 [x, C x]. The bordered form stays regular at the solution.
    const { mu, value, vector } = triplet;
    const s = shifted(addSparse(1, pencil.a, -mu, pencil.c), value);
    const border = planeOf(vector, multiplyVector(pencil.c, vector));
    const corrections = await solve(
      s,
      border,
      border.map((q) => multiplyVector(s, q)),
      Math.min(eta, 1e-3) / 10,
    );
    const [u, v] = border.map((q, j) => mix(1, q, -1, corrections[j]));
    triplet = nearestTriplet(ritzTriplets(pencil, u, v), triplet);
  }
}

/** The `count` lowest eigenpairs of a matrix, from approximate vectors. */
export type LowestPairs = (
  matrix: CsrMatrix,
  count: number,
  initial: Float64Array[],
) => Promise<{ value: number; error: number; vector: Float64Array }[]>;

/** Enough to close [0, 1] in f64. */
const BISECTIONS = 53;

/**
 * Minimises max(x^T A x, x^T B x) over unit x. With C = A - B, the minimum is the maximum over [0, 1] of the concave
 * function g(mu), the lowest eigenvalue of A - mu C. So each x bounds it from above, and each mu from below.
 */
export async function minimax(
  a: CsrMatrix,
  b: CsrMatrix,
  lowest: LowestPairs,
  settings: RqiSettings,
): Promise<Triplet & { lowerBound: number; iterations: number; converged: boolean }> {
  const pencil = { a, c: addSparse(1, a, -1, b) };
  const quotient = (matrix: CsrMatrix, x: Float64Array): number => dot(x, multiplyVector(matrix, x));
  const gap = settings.tol * Math.max(normBound(a), normBound(b));
  const best = {
    mu: 0,
    value: Infinity,
    vector: new Float64Array(0) as Float64Array,
    lowerBound: -Infinity,
    iterations: 0,
  };
  const isClosed = (): boolean => best.value - best.lowerBound <= gap;

  function offer(vector: Float64Array): void {
    const value = Math.max(quotient(a, vector), quotient(b, vector));
    if (value < best.value) Object.assign(best, { value, vector });
  }
  async function probe(mu: number, count: number, initial: Float64Array[]): Promise<Float64Array[]> {
    const pairs = await lowest(addSparse(1 - mu, a, mu, b), count, initial);
    const lowerBound = pairs[0].value - pairs[0].error;
    if (lowerBound > best.lowerBound) Object.assign(best, { mu, lowerBound });
    offer(pairs[0].vector);
    return pairs.map(({ vector }) => vector);
  }

  // The answer may be the lowest eigenvector of A or of B. If not, g rises at 0 and falls at 1.
  const ends = [];
  for (const mu of [0, 1]) if (!isClosed()) ends.push({ mu, vector: (await probe(mu, 1, []))[0] });
  for (let cut = 0; cut < BISECTIONS && a.rows > 1 && !isClosed(); cut++) {
    const mu: number = (ends[0].mu + ends[1].mu) / 2;
    const [u, v] = await probe(
      mu,
      2,
      ends.map(({ vector }) => vector),
    );
    ends[quotient(pencil.c, u) <= 0 ? 0 : 1] = { mu, vector: u };
    for (const { vector } of ritzTriplets(pencil, ends[0].vector, ends[1].vector)) offer(vector);
    if (isClosed()) break;

    const [lower] = ritzTriplets(pencil, u, v).sort((p, q) => p.value - q.value);
    const start = { mu, value: quotient(a, u) - mu * quotient(pencil.c, u), vector: lower.vector };
    const found = await twoDimensionalRqi(pencil, start, { ...settings, tol: settings.tol / 10 });
    best.iterations += found.iterations;
    offer(found.vector);
    // The iteration may have found a point of a higher curve. Only the lowest eigenvalue there can tell.
    if (found.vector === best.vector && found.mu > 0 && found.mu < 1) await probe(found.mu, 1, [found.vector]);
  }
  return { ...best, converged: isClosed() };
}
