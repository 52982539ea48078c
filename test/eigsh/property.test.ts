// No solve may claim convergence with a wrong list. WEBEIGS_CASES=2000 runs the long version.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { countEigenvalues, eigsh } from '../../src/index.ts';
import { chainOf, chainRecipes, exactCount } from '../support/chains.ts';
import { on } from '../support/solve.ts';
import { problemOf, problemRecipes } from '../support/spectra.ts';
import { expectSolved } from '../support/verify.ts';

const cases = Number(process.env.WEBEIGS_CASES ?? 80);

it.each([
  ['cpu', ['auto', 'chebyshev', 'lanczos', 'shift-invert'], cases],
  ['webgpu', ['auto', 'chebyshev', 'lanczos', 'shift-invert'], cases / 5],
])('random spectra come out whole on %s', { timeout: cases * 2000 }, async (backend, methods, numRuns) => {
  const givenUp = [];
  const solves = async (recipe) => {
    const { matrix, spectrum, options } = problemOf(recipe);
    const result = await eigsh(matrix, { ...options, ...on(backend) });
    // A forced method may meet a problem that it does not suit, but it must say so.
    if (recipe.method !== 'auto' && !result.converged && result.warnings.length > 0) givenUp.push(recipe);
    else expectSolved(result, matrix, spectrum, options);
  };
  const recipes = problemRecipes(methods, backend === 'cpu' ? 600 : 260);
  await fc.assert(fc.asyncProperty(recipes, solves), { seed: 1, numRuns, endOnFailure: true });
  expect(givenUp.length, JSON.stringify(givenUp)).toBeLessThanOrEqual(numRuns / 1000);
});

/** Checks each error bound, and the list as a whole, by counts in exact arithmetic. */
function expectExact({ values, errorBounds }, chain, { smallest, interval, near, k, tol }) {
  const below = (x) => exactCount(chain, x);
  for (const [j, value] of values.entries()) {
    expect(below(value + errorBounds[j]), `bound ${j}`).toBeGreaterThan(below(value - errorBounds[j]));
  }
  const slack = Math.max(...errorBounds) + 3 * tol * values.at(-1);
  const radius = Math.max(...values.map((value) => Math.abs(value - near))) - slack;
  const [lo, hi] = interval ?? (smallest ? [0, values.at(-1) - slack] : [near - radius, near + radius]);
  const inside = values.filter((value, j) => value + errorBounds[j] >= lo && value - errorBounds[j] <= hi).length;
  expect(values.length).toBe(smallest ?? k ?? below(hi) - below(lo));
  expect(inside).toBeGreaterThanOrEqual(below(hi) - below(Math.max(0, lo)));
}

it('graded, singular and rounded masses get true bounds and counts', { timeout: cases * 2000 }, async () => {
  const solves = async (recipe) => {
    const { chain, matrix, options } = chainOf(recipe);
    const result = await eigsh(matrix, { ...options, backend: 'cpu' });
    const claimed = result.converged && result.completeness !== 'unchecked';
    // Only a penalty can hide an answer from rounding.
    if (claimed) expectExact(result, chain, options);
    else
      expect([recipe.springs, result.warnings.join()]).toEqual([
        'tied',
        expect.stringContaining('Rounding errors hide'),
      ]);

    const { mass, interval } = options;
    if (!interval) return;
    const { count, exact } = await countEigenvalues(matrix, { mass, interval, exact: true, backend: 'cpu' });
    if (exact) expect(count).toBe(exactCount(chain, interval[1]) - exactCount(chain, interval[0]));
    else expect(recipe.springs).toBe('tied');
  };
  await fc.assert(fc.asyncProperty(chainRecipes, solves), { seed: 1, numRuns: cases / 2, endOnFailure: true });
});

it.each([
  ['a null space wider than a block, under an inverse', 'cpu', [430932508, 350, 'smallest', 25, 1e-11, 'shift-invert']],
  ['a shift on an eigenvalue, whose image is huge in f32', 'webgpu', [1614421595, 238, 'near', 12, 1e-11, 'auto']],
  ['a shift on an eigenvalue that no pivot shows', 'webgpu', [200142, 228, 'near', 27, 1e-10, 'auto']],
  ['zeros that hide the next eigenvalue', 'cpu', [435520669, 376, 'smallest', 3, 1e-8, 'chebyshev']],
  ['an eigenvalue that f32 moves across an edge', 'cpu', [252, 466, 'interval', 4, 1e-4, 'chebyshev']],
  [
    'an eigenvalue on one edge, and the other edge past the spectrum',
    'cpu',
    [715, 555, 'interval', 10, 1e-4, 'lanczos'],
  ],
  ['nothing but zeros', 'cpu', [1289400973, 496, 'smallest', 5, 1e-11, 'auto']],
])('%s', async (_, backend, [seed, n, kind, k, tol, method]) => {
  const { matrix, spectrum, options } = problemOf({ seed, n, kind, k, tol, method });
  const result = await eigsh(matrix, { ...options, ...on(backend) });
  expectSolved(result, matrix, spectrum, options);
  if (method !== 'auto') expect(result.stats.stages[1]).toMatchObject({ phase: 'iterating', method, backend });
});
