// The Krylov methods as hardware runs them, with many steps between two readbacks.
import { expect, it, onTestFinished, vi } from 'vitest';
import { lanczosOverSubspace, machineOf, productFlops } from '../../src/cost/model.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { KrylovDecomposition } from '../../src/solvers/krylov/decomposition.ts';
import { ascending, diagonal, list } from '../support/matrices.ts';
import { expectSolved } from '../support/verify.ts';
import { engineWith } from './support.ts';

/** The solvers take the adapter for hardware. It keeps its own kernels, which run several times faster on it. */
async function solve(matrix, spectrum, options) {
  const inner = Object.assign(await engineWith({}), { adapter: { name: 'stand-in', kind: 'hardware' } });
  const [deferred, careful] = ['expandDeferred', 'expand'].map((name) => vi.spyOn(KrylovDecomposition.prototype, name));
  onTestFinished(() => vi.restoreAllMocks());
  const result = await eigsh(matrix, { ...options, engine: await engineHandle(async () => inner) });
  expectSolved(result, matrix, spectrum, options);
  expect(result).toMatchObject({ backend: 'webgpu', method: options.method, warnings: [] });
  return { readbacks: result.stats.readbacks, steps: deferred.mock.calls.length, careful: careful.mock.calls.length };
}

it.each([
  { smallest: 6, tol: 1e-11, degree: 3 },
  { smallest: 3, tol: 1e-4, degree: 1, basisSize: 48 },
  { interval: [2, 2.2], tol: 1e-9, degree: 30 },
])('lanczos solves for %j with fewer readbacks than steps', async (options) => {
  const sides = [16, 16];
  const counts = await solve(gridLaplacian(sides), [...gridEigenvalues(sides)], { ...options, method: 'lanczos' });
  expect(counts.careful).toBe(0);
  expect(counts.readbacks).toBeLessThan(counts.steps);
});

it('it does so with a mass', async () => {
  // Linear elements on a string.
  const n = 120;
  const matrix = gridLaplacian([n]);
  const mass = { ...matrix, data: matrix.data.map((entry) => (entry > 0 ? 4 : 1) / 6) };
  const spectrum = ascending([...gridEigenvalues([n])].map((value) => value / (1 - value / 6)));
  const counts = await solve(matrix, spectrum, { mass, smallest: 3, tol: 1e-9, method: 'shift-invert' });
  expect(counts.steps).toBeGreaterThan(counts.careful);
});

it('a step that breaks down is taken again with care', async () => {
  // All but one direction of the Krylov space end after two steps.
  const spectrum = list(300, (j) => (j === 0 ? 1 : 2 + Math.floor(j / 150)));
  const counts = await solve(diagonal(spectrum), spectrum, { smallest: 3, degree: 1, tol: 1e-4, method: 'lanczos' });
  expect(counts.careful).toBeGreaterThan(0);
});

it('the model prefers Lanczos on a GPU only for many pairs of a tall matrix, in single precision', () => {
  const grid = (rows) => ({ machine: machineOf('hardware', 2), rows, flops: productFlops(rows, 7 * rows) });
  expect(lanczosOverSubspace(grid(4e6), 136, 500, 'single')).toBeLessThan(0.8);
  expect(lanczosOverSubspace(grid(4e6), 136, 500, 'double')).toBeGreaterThan(1);
  expect(lanczosOverSubspace(grid(4e6), 16, 500, 'single')).toBeGreaterThan(0.8);
  expect(lanczosOverSubspace(grid(4e3), 136, 500, 'single')).toBeGreaterThan(1);
});
