// Wen, Yang, Liu and Zhang, "Trace-penalty minimization for large-scale eigenspace computation".
import { expect, it } from 'vitest';
import { randomBlock } from '../../src/block/columns.ts';
import { eigvalsh } from '../../src/dense/eigh.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { Preconditioner } from '../../src/solvers/descent/preconditioning.ts';
import { minimise } from '../../src/solvers/descent/trace-penalty.ts';
import { bar } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { withTask } from './task.ts';

const cpu = { method: 'trace-penalty', backend: 'cpu', threads: 1 };
const [grid, spectrum] = [gridLaplacian([16, 13]), [...gridEigenvalues([16, 13])]];

it('has a minimiser with the singular values sqrt(1 - lambda / mu)', async () => {
  const mu = 1;
  const squares = await withTask(grid, { smallest: 6, ...cpu }, async ({ task, inner }) => {
    const { ws } = task.problem;
    const start = randomBlock(task.problem, 6, 'double');
    const penalty = { shift: 0, mu: inner(mu) };
    const x = await minimise(task, new Preconditioner(), penalty, start, { reduction: 1e10, steps: 2000 });
    return eigvalsh((await ws.read(ws.gram(x, x)))[0]).reverse();
  });
  expect([...squares]).toEqual(spectrum.slice(0, 6).map((value) => expect.closeTo(1 - value / mu, 8)));
});

it('finds the 20 smallest of a grid with a few Rayleigh-Ritz steps and under 200 gradient steps', async () => {
  const { values, stats } = await solveAndCheck(grid, spectrum, { smallest: 20, tol: 1e-4, ...cpu });
  expect(values[0]).toBeCloseTo(0.084197976, 7);
  expect(values[19]).toBeCloseTo(1.231067762, 7);
  expect(values.reduce((sum, value) => sum + value)).toBeCloseTo(13.83157131, 6);
  expect(stats.iterations).toBeLessThanOrEqual(5);
  expect(stats.matvecs / 24).toBeLessThan(200);
});

it('needs less than half the steps with a preconditioner, under a mass', async () => {
  const { stiffness, mass, values } = bar(150);
  // Each gradient step reads back the same small matrices, so the bytes count the steps.
  const work = async (preconditioner) =>
    (await solveAndCheck(stiffness, values, { smallest: 4, mass, preconditioner, ...cpu })).stats
      .bytesReadWhileIterating;
  expect(await work('chebyshev')).toBeLessThan((await work('none')) / 2);
});
