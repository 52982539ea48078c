// Dax, "A restarted Krylov method with inexact inversions" (2019): k = 12 and 52 new vectors a restart, at n = 1,000.
import { expect, it } from 'vitest';
import { randomBlock } from '../../src/block/columns.ts';
import { eigsh } from '../../src/index.ts';
import { conjugateGradients } from '../../src/linsolve/conjugate-gradient.ts';
import { list, symmetric, withSpectrum } from '../support/matrices.ts';
import { norm, times, wantedOf } from '../support/verify.ts';
import { withTask } from './task.ts';

const cpu = { method: 'inexact-inverse', backend: 'cpu', threads: 1 };

/** The paper's error after some restarts: the mean error of the values, relative to the largest eigenvalue. */
async function errorAfter(restarts, spectrum, method) {
  const options = { smallest: 12, blockSize: 1, tol: 1e-12, maxIterations: restarts + 1, ...cpu, method };
  const { values } = await eigsh(withSpectrum(spectrum, 1, 1), options);
  const errors = wantedOf(spectrum, options).map((value, j) => Math.abs(values[j] - value));
  return errors.reduce((sum, error) => sum + error) / (12 * Math.max(...spectrum));
}

// The paper has 1, 1 and 11 restarts, from another start vector. With plain products it has 7, 5 and 175.
// The last count moves by two or so with the start and with rounding.
it.each([
  ['j', 1, (j) => j],
  ['cos(pi (n - j) / 2n)', 2, (j) => Math.cos((Math.PI * (1000 - j)) / 2000)],
  ['1 / j', 14, (j) => 1 / j],
])('finds the smallest of %s in %i restarts, and plain products do not', async (_, restarts, value) => {
  const spectrum = list(1000, (j) => value(j + 1));
  expect(await errorAfter(restarts, spectrum, 'inexact-inverse')).toBeLessThan(1e-14);
  expect(await errorAfter(restarts, spectrum, 'heart')).toBeGreaterThan(1e-14);
});

it('finds the zero and the cluster of the pentadiagonal matrix', async () => {
  const middle = (i) => (i === 0 ? 4.25 : i === 199 ? 8 : 8.25);
  const bands = [list(200, (i) => [i, i, middle(i)]), list(199, (i) => [i, i + 1, 5]), list(198, (i) => [i, i + 2, 1])];
  const { values } = await eigsh(symmetric(200, bands.flat()), { smallest: 5, ...cpu });
  expect([...values]).toEqual(
    [0, 0.2502544336, 0.2510184186, 0.2522940063, 0.2540846118].map((x) => expect.closeTo(x, 9)),
  );
});

it('block CG solves right-hand sides that are dependent or zero', async () => {
  const matrix = withSpectrum(list(300, (j) => j + 1));
  await withTask(matrix, { smallest: 1, ...cpu }, async ({ task: { problem }, outer }) => {
    const { ws } = problem;
    const b = ws.block(300, 4, 'double');
    ws.gather(b, randomBlock(problem, 2, 'double'), [0, 1, 0, -1]);
    const x = await conjugateGradients(problem, problem.matrix, b, { tolerance: 1e-10, maxSteps: 150 });
    const [rhs, solution] = [await ws.download(b), await ws.download(x)];
    for (const from of [0, 300, 600, 900]) {
      const image = times(matrix, solution.subarray(from, from + 300));
      expect(norm(image.map((entry, i) => entry / outer(1) - rhs[from + i]))).toBeLessThan(2e-10);
    }
  });
});
