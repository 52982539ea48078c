// Dax, "A Compact Heart Iteration for Large Eigenvalues Problems" (2022). His matrices have 200,000 rows, but the rows
// after the first few thousand are nearly zero and do not change the counts.
import { expect, it } from 'vitest';
import { solveDirectly } from '../../src/solvers/krylov/direct.ts';
import { heart } from '../../src/solvers/krylov/heart.ts';
import { diagonal, list } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { withTask } from './task.ts';

const geometric = list(5000, (j) => 0.999 ** (j + 1));

/** The k largest Ritz values, and the products made, before each restart of the paper's iteration. */
function historyOf(spectrum, k, { precision = 'double', ...options } = {}) {
  // The paper starts from G times the vector of ones, less its component along that vector.
  const mean = spectrum.reduce((sum, value) => sum + value) / spectrum.length;
  const initial = spectrum.map((value) => value - mean);
  const all = { largest: k, method: 'heart', blockSize: 1, tol: 1e-10, initial, ...options };
  return withTask(diagonal(spectrum), all, async ({ task, start, outer }) => {
    const scheme = heart(task, k);
    const history = [];
    const shrink = (krylov, ritz) => {
      history.push({ values: ritz.values.slice(0, k).map(outer), products: task.problem.meter.matvecs });
      return scheme.restart.shrink(krylov, ritz);
    };
    await solveDirectly(task, { ...scheme, precision, restart: { ...scheme.restart, shrink } }, start);
    return history;
  });
}

/** The restarts before the paper's test is met: a mean error of `tol`, relative to the largest eigenvalue. */
function restartsOf(history, spectrum, tol) {
  const error = (values) => values.reduce((sum, value, j) => sum + Math.abs(value - spectrum[j]), 0) / values.length;
  return history.findIndex(({ values }) => error(values) <= tol * spectrum[0]);
}

it.each([
  [6, 6],
  [10, 7],
  [20, 6],
])('finds the %i largest of 0.999^j in the published %i restarts', async (k, restarts) => {
  expect(restartsOf(await historyOf(geometric, k, { maxIterations: restarts + 2 }), geometric, 1e-14)).toBe(restarts);
});

it.each([
  [6, 9],
  [10, 10],
])('with expansions of 40, finds the %i largest in the published %i restarts', async (k, restarts) => {
  expect(
    restartsOf(await historyOf(geometric, k, { basisSize: k + 40, maxIterations: restarts + 2 }), geometric, 1e-14),
  ).toBe(restarts);
});

it('reaches 1e-6 in single precision within 5 restarts', async () => {
  const history = await historyOf(geometric, 10, { precision: 'single', maxIterations: 7 });
  expect([1, 2, 3, 4, 5]).toContain(restartsOf(history, geometric, 1e-6));
});

it.each([1, 4])('never lowers a Ritz value, and makes l + b products a restart, with b = %i', async (blockSize) => {
  const history = await historyOf(geometric, 10, { blockSize, basisSize: 10 + blockSize - 1 + 48, maxIterations: 9 });
  expect(history.length).toBeGreaterThan(5);
  for (const [i, { values, products }] of history.slice(1).entries()) {
    expect(Math.min(...values.map((value, j) => value - history[i].values[j]))).toBeGreaterThan(-1e-14);
    expect(products - history[i].products).toBe(48 + blockSize);
  }
});

it('finds a repeated eigenvalue in its block form, with no help from the completeness check', async () => {
  const spectrum = [1, 1, 1, ...list(600, (j) => 0.99 ** (j + 1))];
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  await solveAndCheck(diagonal(spectrum), spectrum, { largest: 6, method: 'heart', backend: 'cpu', onProgress });
  expect([...phases]).toEqual(['preparing', 'iterating']);
});
