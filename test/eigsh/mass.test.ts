import { describe, expect, it } from 'vitest';
import { eigsh } from '../../src/index.ts';
import { BACKENDS } from '../support/engines.ts';
import { ascending, bar, diagonal, list, scaled, symmetric, tridiagonal, withSpectrum } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { orthogonalityOf, residualsOf } from '../support/verify.ts';

const { stiffness, mass, values } = bar(260);
const TARGETS = [
  { smallest: 5 },
  { largest: 4 },
  { interval: [3e4, 4e4] },
  { near: 2e5, k: 3 },
  { interval: [8.1e5, Infinity] },
];

describe.each(BACKENDS)('on %s', (backend) => {
  const methods = backend === 'cpu' ? ['auto', 'dense', 'chebyshev', 'lanczos', 'shift-invert'] : ['shift-invert'];

  it.each(methods)('%s solves a consistent mass for every target', async (method) => {
    for (const target of backend === 'cpu' ? TARGETS : TARGETS.slice(0, 3))
      await solveAndCheck(stiffness, values, { ...target, mass, method, ...on(backend) });
  });

  it('filters with a consistent mass, inverted on the device', async () => {
    const small = bar(60);
    const options = { largest: 4, mass: small.mass, method: 'chebyshev', tol: 1e-11, ...on(backend) };
    await solveAndCheck(small.stiffness, small.values, options);
  });

  it('scales a diagonal mass away, however uneven', async () => {
    const weights = list(300, (i) => 10 ** ((i % 7) - 3));
    const spectrum = list(300, (j) => 4 * Math.sin(((j + 1) * Math.PI) / 602) ** 2);
    const matrix = tridiagonal(
      300,
      (i) => 2 * weights[i],
      (i) => -Math.sqrt(weights[i] * weights[i + 1]),
    );
    await solveAndCheck(matrix, spectrum, { largest: 6, mass: diagonal(weights), ...on(backend) });
  });

  it('finds the rigid mode of a free bar, whose stiffness is singular', async () => {
    const n = 400;
    const h = 1 / (n - 1);
    const share = (i) => (i === 0 || i === n - 1 ? 1 : 2);
    const free = tridiagonal(
      n,
      (i) => share(i) / h,
      () => -1 / h,
    );
    const freeMass = tridiagonal(
      n,
      (i) => (share(i) * h) / 3,
      () => h / 6,
    );
    const spectrum = list(
      n,
      (j) => (12 * Math.sin((j * Math.PI * h) / 2) ** 2) / (h * h * (2 + Math.cos(j * Math.PI * h))),
    );
    for (const smallest of [1, 4]) await solveAndCheck(free, spectrum, { smallest, mass: freeMass, ...on(backend) });
  });

  // The same rotations turn both diagonals, so the null space of the mass lies along no unknowns unless `layers` is 0.
  it.each([
    ['distinct values', 3, 20, (j) => 1 + j / 90],
    ['repeated values, nearly all of them', 3, 88, (j) => 1 + (j % 6)],
    ['one value', 0, 40, () => 3],
  ])('keeps the null space of a mass out of %s', async (_, layers, smallest, value) => {
    const weights = list(300, (j) => (j < 90 ? 1 + Math.sin(j) / 2 : 0));
    const matrix = withSpectrum(
      weights.map((weight, j) => (weight ? weight * value(j) : 1 + j / 300)),
      56,
      layers,
    );
    const result = await eigsh(matrix, { smallest, mass: withSpectrum(weights, 56, layers), ...on(backend) });
    const expected = ascending(list(90, value)).slice(0, smallest);
    expect([...result.values]).toEqual(expected.map((x) => expect.closeTo(x, 7)));
    expect([result.converged, result.completeness]).toEqual([true, 'proved']);
  });

  it('sees a null space of one vector, whose pivot is lost in rounding', async () => {
    const weights = list(240, (j) => (j < 239 ? 1 + Math.sin(j) / 2 : 0));
    const matrix = withSpectrum(
      weights.map((weight, j) => weight * (1 + j) || 1),
      3,
      2,
    );
    const { values } = await eigsh(matrix, { largest: 2, mass: withSpectrum(weights, 3, 2), ...on(backend) });
    expect([...values]).toEqual([238, 239].map((x) => expect.closeTo(x, 5)));
  });

  // With a unit mass on every other node of a chain of unit springs, the rest condense to springs of one half.
  it.each([7, 401])('gives the finite eigenvalues of a chain of %i nodes, half of them massless', async (n) => {
    const finite = (n - 1) / 2;
    const spectrum = list(finite, (j) => 2 * Math.sin(((j + 1) * Math.PI) / (2 * finite + 2)) ** 2);
    const chain = tridiagonal(
      n,
      () => 2,
      () => -1,
    );
    const singular = diagonal(list(n, (i) => i % 2));
    for (const target of [
      { smallest: 3 },
      { largest: 2 },
      { interval: [0.9, 1.05] },
      { near: 0.45, k: 2 },
      { near: 100, k: 2 },
      { near: -1, k: 2 },
      { interval: [1.7, Infinity] },
    ]) {
      await solveAndCheck(chain, spectrum, { ...target, mass: singular, ...on(backend) });
    }
    await expect(eigsh(chain, { smallest: finite + 1, mass: singular, ...on(backend) })).rejects.toThrow(
      `finite eigenvalues is only ${finite}`,
    );
  });
});

it('takes a semidefinite mass whose diagonal is full', async () => {
  // Each block of the mass is [1, 1; 1, 1], so each block of the pair has the one finite eigenvalue d / 2.
  const blocks = 150;
  const matrix = diagonal(list(2 * blocks, (i) => 1 + Math.floor(i / 2)));
  const singular = symmetric(
    2 * blocks,
    list(blocks, (b) => [
      [2 * b, 2 * b, 1],
      [2 * b + 1, 2 * b + 1, 1],
      [2 * b, 2 * b + 1, 1],
    ]).flat(),
  );
  await solveAndCheck(
    matrix,
    list(blocks, (b) => (1 + b) / 2),
    { smallest: 5, mass: singular },
  );
});

it('takes Lagrange multipliers, which make the stiffness indefinite where there is no mass', async () => {
  // The last two rows pin the first two unknowns.
  const n = 250;
  const matrix = symmetric(n + 2, [...list(n, (i) => [i, i, 1 + i]), [n, 0, 1], [n + 1, 1, 1]]);
  const singular = diagonal(list(n + 2, (i) => Number(i < n)));
  const result = await eigsh(matrix, { smallest: 3, mass: singular });
  expect([...result.values]).toEqual([3, 4, 5].map((value) => expect.closeTo(value, 9)));
  expect(result.completeness).toBe('proved');
  expect(orthogonalityOf(result, singular)).toBeLessThan(1e-11);
  expect(Math.max(...residualsOf(result, matrix, singular))).toBeLessThan(5e-8);
});

it('counts the finite eigenvalues that multipliers leave', async () => {
  const request = eigsh(
    [
      [2, 0, 1],
      [0, 3, 1],
      [1, 1, 0],
    ],
    { smallest: 2, mass: diagonal([1, 1, 0]) },
  );
  await expect(request).rejects.toThrow('finite eigenvalues is only 1');
});

it('is not troubled by units', async () => {
  const spectrum = values.map((value) => value * 1e45);
  await solveAndCheck(scaled(stiffness, 1e20), spectrum, { smallest: 3, mass: scaled(mass, 1e-25) });
});

it.each([
  ['a negative diagonal', diagonal(list(260, (i) => (i === 9 ? -1 : 1)))],
  [
    'a positive diagonal',
    tridiagonal(
      260,
      () => 1,
      () => 0.9,
    ),
  ],
  ['one slightly negative eigenvalue', symmetric(260, [...list(260, (i) => [i, i, 1]), [3, 4, 1.00001]])],
  ['a zero diagonal beside other entries', symmetric(260, [...list(259, (i) => [i, i, 1]), [259, 4, 0.1]])],
])('refuses an indefinite mass with %s', async (_, indefinite) => {
  await expect(eigsh(stiffness, { smallest: 2, mass: indefinite })).rejects.toMatchObject({ code: 'INDEFINITE_MASS' });
});

it('takes a row that is empty in both matrices for no eigenvalue', async () => {
  const hollow = diagonal(list(20, (i) => Number(i > 0)));
  const { values, vector } = await eigsh(hollow, { smallest: 2, mass: hollow });
  expect([...values, vector(0)[0]]).toEqual([1, 1, 0].map((x) => expect.closeTo(x, 12)));
});
