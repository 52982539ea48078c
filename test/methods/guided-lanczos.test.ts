// Yu, "Neural network iterative diagonalization method..." (2015). His molecules cannot be rebuilt, so the filters are
// checked on a grid whose spectrum has a closed form.
import { expect, it } from 'vitest';
import { evaluate } from '../../src/filters/filter.ts';
import { chebyshevInterpolant, evaluatorOf, lanczosInterpolant } from '../../src/filters/interpolant.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { lanczosFilter } from '../../src/solvers/krylov/guided-lanczos.ts';
import { lanczosQuadrature } from '../../src/spectrum/quadrature.ts';
import { diagonal, list } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';
import { withTask } from './task.ts';

const method = 'guided-lanczos';
const [grid, spectrum] = [gridLaplacian([16, 13]), [...gridEigenvalues([16, 13])]];
const guides = { exponential: (x) => Math.exp(-2 * x), Gaussian: (x) => Math.exp(-(((x - 3) / 0.6) ** 2)) };
const errorOf = (filter, guide) => Math.max(...spectrum.map((x) => Math.abs(filter(x) - guide(x))));

// The references are from one start each, and the error varies widely with the start. So the typical start must come
// within a factor of three of them.
it.each([
  ['exponential', 20, 2e-9],
  ['exponential', 40, 4e-15],
  ['Gaussian', 20, 8e-2],
  ['Gaussian', 40, 4e-5],
])('interpolates the %s guide with %i Lanczos polynomials, to about %d', async (name, length, reference) => {
  const errors = [];
  await withTask(grid, { smallest: 1, method }, async ({ task, inner, outer }) => {
    while (errors.length < 15) {
      const { alphas, betas } = await lanczosQuadrature(task.problem, ({ nodes }) => nodes.length >= length);
      const filter = evaluatorOf(lanczosInterpolant(alphas.slice(0, length), betas, (x) => guides[name](outer(x))));
      errors.push(errorOf((x) => filter(inner(x)), guides[name]));
    }
  });
  expect(errors.sort((a, b) => a - b)[7]).toBeLessThan(3 * reference);
});

it('interpolates at Chebyshev nodes too', () => {
  const filter = chebyshevInterpolant([0, 8], 40, guides.exponential);
  expect(errorOf((x) => evaluate(filter, x), guides.exponential)).toBeLessThan(1e-14);
});

it('applies the filter to the matrix in as many products as its degree', async () => {
  const options = { smallest: 1, method, initial: spectrum.map(() => 1) };
  await withTask(diagonal(spectrum), options, async ({ task, start, outer }) => {
    const { ws, meter } = task.problem;
    const filter = await lanczosFilter(task, { at: (x) => guides.exponential(outer(x)), degree: 19 });
    const before = meter.matvecs;
    const [x, y] = [await ws.download(start), await ws.download(await filter.apply(start))];
    expect(meter.matvecs - before).toBe(19);
    for (const [i, value] of spectrum.entries()) expect(y[i] / x[i]).toBeCloseTo(guides.exponential(value), 7);
  });
});

it('refuses an interpolant that swings across a gap, and still solves the problem', async () => {
  const gapped = [...list(300, (j) => j / 300), 40];
  await withTask(diagonal(gapped), { smallest: 3, method }, async ({ task, outer }) => {
    expect(await lanczosFilter(task, { at: (x) => guides.exponential(outer(x)), degree: 20 })).toBeUndefined();
  });
  await solveAndCheck(diagonal(gapped), gapped, { smallest: 3, method, backend: 'cpu' });
});

it('gives the lowest eigenvalues of the grid, and the one nearest to 3', async () => {
  const valuesOf = async (target) => (await solveAndCheck(grid, spectrum, { ...target, method })).values;
  const lowest = [...(await valuesOf({ smallest: 3 }))].map((value) => value.toFixed(9));
  expect(lowest).toEqual(['0.084197976', '0.185199717', '0.232116065']);
  expect((await valuesOf({ near: 3, k: 1 }))[0].toFixed(4)).toBe('3.0028');
});
