// Breuer, "New filtering strategies for implicitly restarted Lanczos iteration" (2016).
import { expect, it } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { solveDirectly } from '../../src/solvers/krylov/direct.ts';
import { implicitLanczos } from '../../src/solvers/krylov/implicit-lanczos.ts';
import { diagonal, list } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { withTask } from './task.ts';

const method = 'implicit-lanczos';
const twoBands = diagonal([...list(1000, (j) => j / 1000), ...list(1000, (j) => 10.001 + j / 1000)]);

/** Seeks the 5 largest of the two bands, to a residual of 1e-8. */
function run(options, breaking) {
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  return withTask(twoBands, { largest: 5, tol: 1e-9, method, onProgress, ...options }, async ({ task, outer }) => {
    const { pairs, status } = await solveDirectly(task, implicitLanczos(task, 5, breaking), []);
    expect(phases.has('refining'), 'subspace iteration helped').toBe(false);
    const values = [...pairs.values.slice(0, 5)].map((value) => Number(outer(value).toFixed(11)));
    return { status, values, products: task.problem.meter.matvecs };
  });
}

const SOLVED = { status: 'converged', values: [11, 10.999, 10.998, 10.997, 10.996] };

it.each([1, 2, 3])('takes at least 3 times fewer products with stagnation breaking, from start %i', async (seed) => {
  const broken = await run({ basisSize: 10, seed }, true);
  expect(broken).toMatchObject(SOLVED);
  // A restart with exact shifts makes 5 products.
  const exact = await run({ basisSize: 10, seed, maxIterations: Math.ceil((3 * broken.products) / 5) }, false);
  expect(exact.products).toBeGreaterThanOrEqual(3 * broken.products);
  expect(exact.status).toBe('limit');
});

// Exact shifts alone are not done after 14,000 products in the first case.
it.each([
  [7, 1],
  [16, 2],
])('converges with a basis of %i and blocks of %i', async (basisSize, blockSize) => {
  const result = await run({ basisSize, blockSize }, true);
  expect(result).toMatchObject(SOLVED);
  expect(result.products).toBeLessThan(4000);
});

it('holds under two copies of the answer, check and repeated eigenvalues included', async () => {
  const sides = [13, 13, 13];
  const [matrix, spectrum] = [gridLaplacian(sides), [...gridEigenvalues(sides)]];
  const columnsFor = async (method) => {
    const { stats } = await solveAndCheck(matrix, spectrum, { smallest: 100, method, backend: 'cpu' });
    return stats.peakDeviceBytes / (8 * matrix.rows);
  };
  const columns = await columnsFor(method);
  expect(columns).toBeLessThan(2 * 100);
  expect(columns).toBeLessThan(0.75 * (await columnsFor('chebyshev')));
});
