// Inputs that have broken other eigensolvers. Each must give the whole list and orthonormal vectors.
import { describe, expect, it } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { laplacian } from '../../src/sparse/laplacian.ts';
import { cycles, diagonal, list, scaled, star, symmetric, tridiagonal, withSpectrum } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { expectSolved, residualsOf } from '../support/verify.ts';

const known = (values) => [withSpectrum(values), values];
const padded = (n, values) => [...values, ...list(n - values.length, () => 0)];
const grid = (sides, factor = 1) => [
  scaled(gridLaplacian(sides), factor),
  [...gridEigenvalues(sides)].map((x) => x * factor),
];
const cycleLaplacian = (copies, length) => [
  laplacian(cycles(copies, length), 'normalized'),
  list(copies * length, (j) => 2 * Math.sin((Math.PI * j) / length) ** 2),
];

function completeGraph(n) {
  const entries = list(n, (i) => list(i, (j) => [i, j, 1])).flat();
  return [symmetric(n, entries), [n - 1, ...list(n - 1, () => -1)]];
}

/** u u^T + 1e-12 I, for u = (1, ..., n). */
function nearlyRankOne(n) {
  const entries = list(n, (i) => list(i + 1, (j) => [i, j, (i + 1) * (j + 1) + (i === j ? 1e-12 : 0)])).flat();
  return [symmetric(n, entries), [(n * (n + 1) * (2 * n + 1)) / 6 + 1e-12, ...list(n - 1, () => 1e-12)]];
}

/** W W^T, for W with the indicator vectors of `rank` sets of 2, 3, ... rows. */
function lowRank(n, rank) {
  const entries = list(rank, (s) => list(s + 2, (i) => list(i + 1, (j) => [s * 10 + i, s * 10 + j, 1]))).flat(2);
  return [
    symmetric(n, entries),
    padded(
      n,
      list(rank, (s) => s + 2),
    ),
  ];
}

// By LAPACK. The largest two agree to 14 digits.
const W21 = [
  -1.1254415221199854, 0.25380581709667793, 0.9475343675292924, 1.7893213526950835, 2.130209219362506,
  2.961058884185726, 3.0430992925788236, 3.9960482013836254, 4.0043540234408574, 4.999782477742903, 5.000244425001915,
  6.000217522257097, 6.000234031584166, 7.003951798616375, 7.003952209528674, 8.038941115814275, 8.038941122829023,
  9.210678647304919, 9.210678647361332, 10.746194182903322, 10.746194182903393,
];
const wilkinson = () => [
  tridiagonal(
    21,
    (i) => Math.abs(10 - i),
    () => 1,
  ),
  W21,
];

/** Each case is [name, the matrix and its spectrum, targets]. */
const SMALL = [
  ['the zero matrix', () => [symmetric(6, []), padded(6, [])], [{ smallest: 3 }, { interval: [0, 0] }]],
  ['the identity', () => [diagonal(list(7, () => 1)), list(7, () => 1)], [{ largest: 7 }, { near: 1, k: 2 }]],
  ['n = 1', () => [diagonal([-3]), [-3]], [{ smallest: 1 }, { interval: [-4, 4] }, { near: 9, k: 1 }]],
  ['one symmetric pair', () => [symmetric(10, [[2, 7, 5]]), padded(10, [5, -5])], [{ largest: 4 }, { smallest: 10 }]],
  ['a nearly rank-one matrix', () => nearlyRankOne(5), [{ largest: 3 }]],
  ['a low-rank matrix, with k above the rank', () => lowRank(40, 3), [{ largest: 6 }]],
  ['a 20-cycle', () => cycleLaplacian(1, 20), [{ smallest: 5 }]],
  ['eight 25-cycles', () => cycleLaplacian(8, 25), [{ smallest: 8 }, { smallest: 30 }]],
  ['a complete graph', () => completeGraph(30), [{ smallest: 5 }, { largest: 2 }]],
  ["Wilkinson's W21+", wilkinson, [{ largest: 4 }, { smallest: 21 }, { interval: [9, 11] }]],
];

const outlier = (value) => known([value, ...list(399, (j) => 1 + j / 400)]);
const LARGE = [
  ['the zero matrix', () => [symmetric(1500, []), padded(1500, [])], [{ smallest: 12 }, { near: 1, k: 3 }]],
  ['the identity', () => [diagonal(list(1500, () => 1)), list(1500, () => 1)], [{ largest: 20 }, { interval: [2, 3] }]],
  [
    'one symmetric pair',
    () => [symmetric(1500, [[2, 700, 5]]), padded(1500, [5, -5])],
    [{ largest: 4 }, { interval: [1, 9] }],
  ],
  ['a nearly rank-one matrix', () => nearlyRankOne(210), [{ largest: 3 }]],
  ['a low-rank matrix, with k above the rank', () => lowRank(1500, 6), [{ largest: 12 }, { smallest: 4 }]],
  ['forty 25-cycles', () => cycleLaplacian(40, 25), [{ smallest: 40 }, { smallest: 45 }]],
  ['a complete graph', () => completeGraph(210), [{ smallest: 5 }, { largest: 2 }]],
  ['a negative definite grid', () => grid([20, 20], -1), [{ largest: 6 }, { smallest: 6 }]],
  ['one eigenvalue far below the rest', () => outlier(-1e5), [{ smallest: 5 }]],
  ['one eigenvalue far above the rest', () => outlier(300), [{ smallest: 3 }]],
  ['entries near 1e-40', () => grid([16, 16], 1e-40), [{ smallest: 5 }, { interval: [1e-40, 1.4e-40] }]],
  ['entries near 1e40', () => grid([16, 16], 1e40), [{ largest: 5 }, { near: 1e40, k: 4 }]],
  ['a narrow spectrum far from zero', () => known(list(300, (j) => 1e6 + j / 300)), [{ smallest: 4, tol: 1e-12 }]],
  ['an interval in a gap', () => known(list(300, (j) => j / 150 + (j < 150 ? 0 : 1))), [{ interval: [1.2, 1.8] }]],
  ['an interval outside the spectrum', () => grid([16, 16]), [{ interval: [9, 10] }, { interval: [0.001, 0.01] }]],
  ['an interval around the spectrum', () => grid([15, 14]), [{ interval: [-Infinity, Infinity] }]],
  [
    'eigenvalues on both edges',
    () => known(list(240, (j) => Math.floor(j / 3))),
    [{ interval: [30, 33] }, { interval: [7, 7] }],
  ],
];

// An emulated GPU is slow, so it takes each case's first target with the two methods that live on it.
const RUNS = [
  ['cpu', ['auto', 'chebyshev', 'lanczos', 'shift-invert']],
  ['webgpu', ['chebyshev', 'lanczos']],
].flatMap(([backend, methods]) => methods.map((method) => [method, backend]));

describe.each(RUNS)('%s on %s', (method, backend) => {
  /**
   * For inputs on which one vector first finds larger values than the answer has. The tolerance then shrinks with the
   * scale, and subspace iteration makes up the difference. So the work is held against a block, and the result against both.
   */
  const solveWithShrinkingScale = async (matrix, spectrum, options) => {
    if (method !== 'lanczos' || backend !== 'cpu') return solveAndCheck(matrix, spectrum, options);
    expectSolved(await eigsh(matrix, options), matrix, spectrum, options);
    return solveAndCheck(matrix, spectrum, { ...options, blockSize: 8 });
  };
  const run = async (name, build, targets) => {
    const solve = name === 'eight 25-cycles' ? solveWithShrinkingScale : solveAndCheck;
    const [matrix, spectrum] = build();
    for (const target of backend === 'webgpu' ? targets.slice(0, 1) : targets) {
      const result = await solve(matrix, spectrum, { ...target, ...on(backend), method });
      if (method !== 'auto') expect(result.method).toBe(method);
    }
  };
  it.each(SMALL)('small: %s', run);
  it.each(LARGE)('large: %s', run);

  it.each([
    ['is an eigenvector', 200],
    ['is the wanted eigenvector', 0],
    ['is orthogonal to the wanted one', undefined],
  ])('a start that %s', async (_, index) => {
    const spectrum = list(300, (j) => 1 + j);
    const initial = Float64Array.from(spectrum, (_, j) => Number(index === undefined ? j > 0 : j === index));
    const solve = index === undefined ? solveWithShrinkingScale : solveAndCheck;
    await solve(diagonal(spectrum), spectrum, { smallest: 1, initial, ...on(backend), method });
  });

  it('stops at the floor when tol is 1e-16, and says so', async () => {
    const [matrix, spectrum] = grid([18, 17]);
    // Subspace iteration may finish for another method there.
    const options = { smallest: 4, tol: 1e-16, ...on(backend), method };
    const result = await eigsh(matrix, options);
    expectSolved(result, matrix, spectrum, options);
    expect(result.warnings.join()).toMatch(/Rounding errors dominate/);
    expect(Math.max(...residualsOf(result, matrix))).toBeLessThan(8 * (backend === 'cpu' ? 1e-14 : 1e-12));
  });
});

it('proves an interval complete whose upper edge is a null space', async () => {
  const spectrum = list(400, (j) => (j % 4) - 2);
  const options = { interval: [-1.5, 0], method: 'shift-invert', completeness: 'proved', backend: 'cpu' };
  expect((await solveAndCheck(withSpectrum(spectrum, 1, 2), spectrum, options)).completeness).toBe('proved');
});

it('keeps a basis orthonormal that grows by one vector at a time until it fills the space', async () => {
  const spectrum = list(54, (j) => (j % 2 ? 0.5 : j / 54));
  const options = { largest: 54, method: 'inexact-inverse', blockSize: 1, tol: 1e-11, backend: 'cpu' };
  await solveAndCheck(diagonal(spectrum), spectrum, options);
});

describe('a star with 100,000 leaves', () => {
  const leaves = 100_000;
  const adjacency = star(leaves);

  it.each(['cpu', 'webgpu'])('has the root of that at each end, on %s', async (backend) => {
    const spectrum = padded(leaves + 1, [Math.sqrt(leaves), -Math.sqrt(leaves)]);
    await solveAndCheck(adjacency, spectrum, { largest: backend === 'cpu' ? 3 : 1, ...on(backend) });
  });

  it.each([{ smallest: 4 }, { largest: 2 }])('has a Laplacian with the eigenvalues 0, 1 and n: %o', async (target) => {
    const result = await eigsh(adjacency, { ...target, laplacian: 'plain', backend: 'cpu' });
    const expected = target.smallest ? [0, 1, 1, 1] : [1, leaves + 1];
    expect(result.converged).toBe(true);
    expect([...result.values]).toEqual(expected.map((value) => expect.closeTo(value, 6)));
  });
});
