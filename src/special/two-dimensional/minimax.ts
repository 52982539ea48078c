// The minimax of two Rayleigh quotients, as an application of the 2D Rayleigh quotient iteration (Lu, Su and Bai).
import { dot } from '../../dense/vector.ts';
import { addSparse } from '../../sparse/algebra.ts';
import { type CsrMatrix, multiplyVector } from '../../sparse/csr.ts';
import { normBound } from '../../sparse/spectral.ts';
import type { NewtonSettings } from '../bordered.ts';
import { ritzTriplets, type Triplet, twoDimensionalRqi } from './rqi.ts';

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
  settings: NewtonSettings,
): Promise<Triplet & { lowerBound: number; iterations: number; converged: boolean }> {
  const pencil = { a, c: addSparse(1, a, -1, b) };
  const quotient = (matrix: CsrMatrix, x: Float64Array): number => dot(x, multiplyVector(matrix, x));
  const gap = settings.tol * Math.max(normBound(a), normBound(b));
  const none: Float64Array = new Float64Array(0);
  const best = { mu: 0, value: Infinity, vector: none, lowerBound: -Infinity, iterations: 0 };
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
    const initial: Float64Array[] = ends.map(({ vector }) => vector);
    const [u, v] = await probe(mu, 2, initial);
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
