// Lanczos on one vector sees one copy of each eigenvalue, so all that it promises beyond rests on the certificate.
import { describe, expect, it } from 'vitest';
import { andersonMatrix } from '../../src/gallery/anderson.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh, svds } from '../../src/index.ts';
import { cycles, diagonal, list, withSpectrum } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { expectWorkBy } from '../support/verify.ts';

const backend = 'cpu';
const grid = (...sides) => [gridLaplacian(sides), [...gridEigenvalues(sides)]];
const oneVector = { backend, method: 'lanczos', blockSize: 1 };
const above = (from, n) => list(n, (i) => from + (9 * i) / n);

it.each([1, 4, 7, 10, 17])('finds the %i smallest of a cube, whose eigenvalues come in threes and sixes', async (k) => {
  const result = await solveAndCheck(...grid(14, 14, 14), { smallest: k, backend });
  expectWorkBy(result, 'lanczos');
  expect(result.completeness).toBe('checked');
});

describe('a copy that the first solve cannot see', () => {
  const withGap = (gap) => [1, 1.5, 1.5, 1.5 + gap, ...above(2, 800)];

  it('is missing without the check', async () => {
    const options = { ...oneVector, smallest: 3, tol: 1e-6, completeness: 'unchecked' };
    const { values } = await eigsh(diagonal(withGap(0.1)), options);
    expect(values[2]).toBeCloseTo(1.6, 6);
  });

  it.each(['auto', 'shift-invert'])(
    'is found by %s without the check, if one vector was our choice',
    async (method) => {
      const [matrix, spectrum] = grid(9, 9, 9);
      const result = await eigsh(matrix, { smallest: 4, tol: 1e-4, method, backend, completeness: 'unchecked' });
      for (const [j, value] of result.values.entries()) expect(value).toBeCloseTo(spectrum[j], 4);
      expect(result).toMatchObject({ converged: true, completeness: 'unchecked' });
    },
  );

  it('is said to be in doubt if `maxIterations` ends the search for it', async () => {
    const options = { ...oneVector, smallest: 3, tol: 1e-6 };
    const { stats } = await eigsh(diagonal(withGap(0.1)), { ...options, completeness: 'unchecked' });
    const result = await eigsh(diagonal(withGap(0.1)), { ...options, maxIterations: stats.iterations });
    expect(result).toMatchObject({ converged: false, warnings: [expect.stringContaining('may be missing')] });
  });

  it.each([1e-1, 1e-3, 1e-5])('is found %f below the next value, from any start', async (gap) => {
    const matrix = withSpectrum(withGap(gap), 5, 2);
    for (let seed = 1; seed <= 12; seed++)
      await solveAndCheck(matrix, withGap(gap), { ...oneVector, smallest: 3, seed });
  });

  it('is found on a shifted inverse', () =>
    solveAndCheck(withSpectrum(withGap(1e-3), 5, 2), withGap(1e-3), {
      ...oneVector,
      method: 'shift-invert',
      near: 1.4,
      k: 2,
    }));

  it('is found among singular values', async () => {
    const { values } = await svds(diagonal([30, 20, 20, 20, 19, ...above(1, 1500)]), { largest: 4, backend });
    for (const [j, value] of [30, 20, 20, 20].entries()) expect(values[j]).toBeCloseTo(value, 6);
  });
});

it.each([2, 5, 9])('cuts a ninefold eigenvalue after %i copies', (k) => {
  const spectrum = [...list(9, () => 1), ...above(1.2, 600)];
  return solveAndCheck(withSpectrum(spectrum, 3, 2), spectrum, { ...oneVector, smallest: k });
});

it('finds an eigenvalue once for each component of a graph', () => {
  const spectrum = list(6 * 60, (i) => 2 * Math.cos((2 * Math.PI * i) / 60));
  return solveAndCheck(cycles(6, 60), spectrum, { ...oneVector, smallest: 8 });
});

// The products of SciPy's eigsh(which='SA', tol=1e-8), which does not check that nothing is missing.
it.each([
  ['a disordered lattice', () => andersonMatrix([20, 20, 20], 4, 3), 120, 359],
  ['a square', () => gridLaplacian([61, 61]), 280, 1428],
])("takes at most twice ARPACK's products for one pair of %s, and three times for ten", async (_, make, one, ten) => {
  for (const [smallest, most] of [
    [1, 2 * one],
    [10, 3 * ten],
  ]) {
    const { stats, completeness } = await eigsh(make(), { smallest, backend, method: 'lanczos' });
    expect(completeness).toBe('checked');
    expect(stats.matvecs).toBeLessThanOrEqual(most);
  }
});

it('gives the same bits on one thread and on two', async () => {
  const matrix = andersonMatrix([32, 32, 32], 4, 1);
  const [one, two] = [
    await eigsh(matrix, { smallest: 2, backend, threads: 1 }),
    await eigsh(matrix, { smallest: 2, backend, threads: 2 }),
  ];
  expectWorkBy(two, 'lanczos');
  expect(two.values).toEqual(one.values);
  expect(two.vector(1).every((entry, i) => entry === one.vectors[matrix.rows + i])).toBe(true);
});
