// The published examples of the classical methods, on the parts that 'lanczos', 'chebyshev' and 'shift-invert' are made of.
import { describe, expect, it } from 'vitest';
import { randomBlock } from '../../src/block/columns.ts';
import { massTimes } from '../../src/block/problem.ts';
import { rayleighRitz } from '../../src/block/rayleigh-ritz.ts';
import { blocksOf } from '../../src/block/residuals.ts';
import { eigsh } from '../../src/index.ts';
import { KrylovDecomposition } from '../../src/solvers/krylov/decomposition.ts';
import { inverseNear } from '../../src/solvers/krylov/shift.ts';
import { bar, diagonal, list, symmetric, tridiagonal } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { dot, orthogonalityOf, times as product } from '../support/verify.ts';
import { withTask } from './task.ts';

function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  for (const [j, value] of expected.entries())
    expect(Math.abs(actual[j] - value), `entry ${j}`).toBeLessThan(tolerance);
}

describe('Lanczos (1950)', () => {
  /** The basis vectors and the Ritz values, descending, after some steps from `initial`. */
  const lanczos = (steps, matrix, initial) =>
    withTask(matrix, { largest: 1, method: 'lanczos', initial }, async ({ task: { problem }, start, outer }) => {
      const basis = new KrylovDecomposition(problem, problem.matrix, steps);
      await basis.continueFrom(start);
      for (let step = 0; step < steps; step++) await basis.expand();
      const values = basis.ritz((value) => -value).values.map(outer);
      return { values, vectors: await problem.ws.download(basis.v), exhausted: basis.exhausted };
    });

  it('separates eigenvalues of very different sizes', async () => {
    const entries = [1, 5, 50, 2000];
    const { vectors, exhausted } = await lanczos(4, diagonal(entries), entries);
    const printed = [
      [0.0205, 0.1023, 1, -0.0253],
      [0.2184, 1, -0.1068, 0],
      [1, -0.2181, 0.0018, 0],
    ];
    for (const [j, expected] of printed.entries()) {
      const q = vectors.subarray(4 * j + 4, 4 * j + 8);
      expectClose(
        q.map((entry) => entry / q[expected.indexOf(1)]),
        expected,
        2e-4,
      );
    }
    expect(exhausted).toBe(true);
  });

  // The stepped bar's flexibility is the inverse of D^T W D, where D takes second differences. D^-1 has entries i - j + 1.
  const row = (i) => list(12, (p) => Math.max(0, i - p + 1) / Math.sqrt(p < 7 ? 1 : 2));
  const steppedBar = symmetric(12, list(12, (i) => list(i + 1, (j) => [i, j, dot(row(i), row(j))])).flat());

  it.each([
    [1, [2256.9260708], [2256.926071]],
    [2, [2256.9439396, 48.1610704], [2256.943939, 48.1610705]],
    [3, [2256.9439396, 48.2037872, 5.2722997], [2256.943939, 48.2037755, 5.272311428]],
    [
      6,
      [2256.9439396, 48.203794, 5.3564011, 1.5840734, 0.5906502, 0.2497842],
      [2256.943939, 48.2037825, 5.35626998, 1.5829955952, 0.591117817, 0.2498132719],
    ],
  ])('has the Ritz values of the stepped bar after %i steps', async (steps, recomputed, printed) => {
    const start = product(
      steppedBar,
      product(
        steppedBar,
        list(12, (i) => Number(i === 0)),
      ),
    );
    const { values } = await lanczos(steps, steppedBar, start);
    expectClose(values, recomputed, 1e-7);
    expectClose(
      values.map((value, j) => value / printed[j]),
      printed.map(() => 1),
      1e-3,
    );
  });

  it('gives the top six of the stepped bar', async () => {
    const { values } = await eigsh(steppedBar, { largest: 6, method: 'lanczos' });
    expectClose(values, [0.2966415, 0.5924209, 1.5840756, 5.3564011, 48.203794, 2256.9439396], 1e-7);
  });

  // Second-order differences, so Richardson's extrapolation from two grids removes most of their error.
  it.each([
    [
      'a string',
      (n) =>
        tridiagonal(
          n - 1,
          () => n ** 2 / 2,
          () => -(n ** 2) / 4,
        ),
      [0.4052847346, 0.1013211836, 0.0450316371, 0.025330296],
    ],
    [
      'a hanging chain',
      (n) =>
        tridiagonal(
          n,
          (i) => n * (i === n - 1 ? 3 * n - 1 : 2 * i + 1),
          (i) => -n * (i + 1),
        ),
      [0.6916602761, 0.13127123, 0.0534138],
    ],
  ])('approaches the modes of %s', async (_, problem, inverses) => {
    const options = { smallest: inverses.length, method: 'lanczos' };
    const [coarse, fine] = [await eigsh(problem(200), options), await eigsh(problem(400), options)];
    expectClose(
      fine.values.map((value, j) => 3 / (4 * value - coarse.values[j])),
      inverses,
      1e-8,
    );
  });
});

describe('subspace iteration (Weston, Szularz, Clint and Murphy)', () => {
  const spectrum = list(300, (j) => 0.99 ** j);

  it.each([
    [16, 0.99, 500],
    [32, 0.99 ** 17, 90],
  ])('with %i columns, shrinks the 16th residual by %d a step', async (columns, factor, steps) => {
    await withTask(
      diagonal(spectrum),
      { largest: 16, method: 'chebyshev' },
      async ({ task: { problem, criterion } }) => {
        const { ws, matrix } = problem;
        let pairs = await rayleighRitz(problem, randomBlock(problem, columns, 'double'));
        const residuals = [];
        for (let step = 0; step < steps; step++) {
          const image = ws.like(pairs.vectors);
          await matrix.recur([{ a: 1, b: -criterion.origin, c: 0 }], pairs.vectors, image);
          ws.free(blocksOf(pairs));
          pairs = await rayleighRitz(problem, image);
          residuals.push(pairs.residuals[15]);
        }
        const measured = Math.log(residuals.at(-1) / residuals.at(-21)) / 20;
        expect(measured / Math.log(factor)).toBeCloseTo(1, 0.7);
      },
    );
  });

  it('is no slower than that with a filter of degree 1', async () => {
    const options = { largest: 16, method: 'chebyshev', blockSize: 32, degree: 1 };
    const { stats } = await solveAndCheck(diagonal(spectrum), spectrum, options);
    expect(stats.iterations).toBeLessThan(Math.log(1e-8) / Math.log(0.99 ** 17));
  });

  it('meets 1e-5 in single precision, with vectors orthonormal to 5e-6', async () => {
    const options = { largest: 16, method: 'chebyshev', tol: 1e-5, backend: 'cpu' };
    expect(orthogonalityOf(await solveAndCheck(diagonal(spectrum), spectrum, options))).toBeLessThan(5e-6);
  });
});

describe('inverse iteration (Sims and Ruiz, 2020)', () => {
  const { stiffness, mass } = bar(10);
  const fromOnes = { k: 1, mass, method: 'shift-invert', initial: list(10, () => 1) };

  it.each([
    [9, [9.937844138, 9.936871532, 9.936871423], 1e-9],
    [40, [12.256, 10.634, 10.151, 10.002, 9.957, 9.943], 1e-3],
  ])('at the shift %i, goes from a vector of ones to the lowest mode', async (near, quotients, tolerance) => {
    await withTask(stiffness, { ...fromOnes, near }, async ({ task, start, inner, outer }) => {
      const { problem } = task;
      const inverse = await inverseNear(task, await problem.factors(), inner(near));
      const values = [];
      for (let x = start; values.length < quotients.length; ) {
        await inverse.solve(await massTimes(problem, x), x);
        const pairs = await rayleighRitz(problem, x);
        values.push(outer(pairs.values[0]));
        x = pairs.vectors;
      }
      expectClose(values, quotients, tolerance);
    });
  });

  it.each([
    [9, 9.936871423],
    [40, 40.563059168],
    [90, 94.382015581],
  ])('gives the eigenvalue nearest to %i, even from a start that is orthogonal to its mode', async (near, value) => {
    expectClose((await eigsh(stiffness, { ...fromOnes, near, blockSize: 1 })).values, [value], 1e-9);
  });
});
