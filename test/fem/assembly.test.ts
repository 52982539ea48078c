// The Crouzeix-Raviart values for elasticity are from the tables of Zhang, Zhang and Yang (2020).
import { describe, expect, test } from 'vitest';
import { assemble } from '../../src/apps/fem/elements/assemble.ts';
import { polygonMesh } from '../../src/apps/fem/geometry/polygon.ts';
import { lShapeMesh, rectangleMesh } from '../../src/apps/fem/geometry/shapes.ts';
import { randomStream } from '../../src/random.ts';
import { multiplyVector } from '../../src/sparse/csr.ts';
import { expectWithin, failure, SQUARE, spectrumOf } from './support.ts';

const square = (n) => rectangleMesh(1, 1, n, n);
const elastic = async (mesh, options) => spectrumOf(await assemble(mesh, { equation: 'elasticity', ...options }));
const largest = (x) => x.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);

test('Crouzeix-Raviart elements give the L-shape its values, with a diagonal mass', async () => {
  const problem = await assemble(lShapeMesh(8));
  expect([problem.mass.rows, problem.mass.data.length]).toEqual([544, 544]);
  expectWithin(
    spectrumOf(problem).slice(0, 5),
    [9.461196737, 15.109704882, 19.65450441, 29.182831194, 31.1180203],
    1e-9,
  );
});

describe('elasticity', () => {
  test.each([
    [2, 26.322914, 30.330628],
    [4, 33.479158, 46.156631],
    [8, 36.163354, 50.599032],
  ])('the clamped square of %i cells a side has the published values', async (n, soft, stiff) => {
    const values = await Promise.all(
      [1, 100].map(async (lambda) => (await elastic(square(n), { material: { lambda } }))[0]),
    );
    expectWithin(values, [soft, stiff], 5e-7);
  });

  test('linear elements match an independent assembly, with one material and with two', async () => {
    expectWithin((await elastic(lShapeMesh(4, 0.5), { element: 'linear' })).slice(0, 2), [64.675357, 75.423266], 5e-7);
    const material = (x, y) => ({ lambda: 0, mu: x > 0.5 && y > 0.5 ? 50 : 1 });
    expect((await elastic(square(8), { element: 'linear', material }))[0]).toBeCloseTo(53.713319, 6);
  });

  test('a free body has its three rigid motions at zero, and no more', async () => {
    const problem = await assemble(square(4), { equation: 'elasticity', boundary: 'free' });
    expect(spectrumOf(problem).filter((value) => value < 1)).toHaveLength(3);
    for (const j of [0, 1, 2]) {
      const motion = problem.nearNull.subarray(50 * j, 50 * (j + 1));
      expect(largest(motion)).toBe(1);
      expect(largest(multiplyVector(problem.matrix, motion))).toBeLessThan(1e-13);
    }
  });

  test("Young's modulus and Poisson's ratio give the Lamé constants", async () => {
    for (const [plane, lambda] of [
      ['strain', 2],
      ['stress', 4 / 3],
    ]) {
      const expected = await elastic(square(2), { material: { mu: 2, lambda } });
      expectWithin(await elastic(square(2), { material: { young: 5, poisson: 0.25, plane } }), [...expected], 1e-10);
    }
  });
});

describe('cavities', () => {
  const holes = [0.2, 0.6].map((left) => SQUARE.map(([x, y]) => [left + x / 5, 0.4 + y / 5]));
  const mesh = polygonMesh(SQUARE, { holes, size: 0.3 });
  const material = (x) => ({ permittivity: x > 0.5 ? 4 : 1, permeability: 2 });

  test('the projector removes the whole kernel, charged holes included, and nothing else', async () => {
    const problem = await assemble(mesh, { equation: 'maxwell', material });
    const n = problem.matrix.rows;
    const projector = new Float64Array(n * n);
    await problem.constraints(
      projector.map((_, p) => (p % (n + 1) === 0 ? 1 : 0)),
      projector,
      n,
    );
    const rank = projector.reduce((trace, entry, p) => (p % (n + 1) === 0 ? trace + entry : trace), 0);
    expect(rank).toBeCloseTo(spectrumOf(problem).filter((value) => value > 1e-6).length, 8);

    const x = Float64Array.from({ length: n }, randomStream(1));
    const y = new Float64Array(n);
    await problem.constraints(x, y, 1);
    const removed = x.map((entry, i) => entry - y[i]);
    expect(largest(multiplyVector(problem.matrix, removed))).toBeLessThan(1e-10);
    expect(multiplyVector(problem.mass, removed).reduce((sum, entry, i) => sum + entry * y[i], 0)).toBeCloseTo(0, 10);
  });
});

test.each([
  ['elasticity', { mu: 0 }, /impossible: mu must be positive/],
  ['elasticity', { mu: 1, lambda: -1 }, /impossible: lambda must exceed -mu/],
  ['elasticity', { young: 1, poisson: 0.6 }, /impossible: Poisson's ratio/],
  ['elasticity', { young: 1, poisson: 0.5, plane: 'strain' }, /impossible: Poisson's ratio/],
  ['elasticity', { young: 1, poisson: 0.3, mu: 1 }, /either mu and lambda, or young and poisson/],
  ['laplace', { density: -2 }, /impossible: density/],
  ['laplace', { tension: NaN }, /finite/],
  ['laplace', { mu: 2 }, /takes only tension, density/],
  ['laplace', () => undefined, /at \(.*\), in region 0, is undefined/],
  ['maxwell', (x) => ({ permittivity: 0.5 - x }), /at \(0.8333333, .*impossible: permittivity/],
])('%s refuses the material %o', async (equation, material, message) => {
  await expect(assemble(square(2), { equation, material })).rejects.toEqual(failure('INVALID_OPTION', message));
});

test.each([
  [{ equation: 'elasticity', boundary: 'free', element: 'crouzeix-raviart' }, 'UNSUPPORTED', /wrong frequencies/],
  [{ equation: 'maxwell', boundary: 'free' }, 'UNSUPPORTED', /conduct/],
  [{ equation: 'maxwell', element: 'linear' }, 'INVALID_OPTION', /'edge'/],
  [{ equation: 'stokes' }, 'INVALID_OPTION', /`equation`/],
  [{ element: 'linear' }, 'INVALID_GEOMETRY', /no unknowns/],
])('%o is refused', async (options, code, message) => {
  await expect(assemble(square(1), options)).rejects.toEqual(failure(code, message));
});
