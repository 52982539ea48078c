// What every method promises.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { bar, diagonal, list, withSpectrum } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { problemOf, problemRecipes } from '../support/spectra.ts';
import { expectSolved, expectWorkBy } from '../support/verify.ts';

const AT_AN_END = ['heart', 'implicit-lanczos', 'lobpcg', 'davidson', 'inexact-inverse', 'trace-penalty'];
const cases = Number(process.env.WEBEIGS_CASES ?? 5);
const [grid, gridSpectrum] = [gridLaplacian([14, 14]), [...gridEigenvalues([14, 14])]];
const counting = (n) => list(n, (j) => j + 1);
const unit = (n, i) => list(n, (j) => Number(j === i));

describe.each([...AT_AN_END, 'guided-lanczos'])('%s', (method) => {
  const cpu = { method, backend: 'cpu', threads: 1 };

  it('gives random spectra whole', { timeout: cases * 10_000 }, async () => {
    const serves = ({ kind }) => !AT_AN_END.includes(method) || kind === 'smallest' || kind === 'largest';
    const stages = [];
    const solves = async (recipe) => {
      const { matrix, spectrum, options } = problemOf(recipe);
      const result = await eigsh(matrix, { ...options, ...cpu });
      expectSolved(result, matrix, spectrum, options);
      stages.push(...result.stats.stages);
    };
    const recipes = problemRecipes([method], 400).filter(serves);
    await fc.assert(fc.asyncProperty(recipes, solves), { seed: 2, numRuns: cases, endOnFailure: true });
    expectWorkBy({ stats: { stages } }, method);
  });

  it('restarts its way to double accuracy on WebGPU', async () => {
    const options = { smallest: 2, basisSize: 14, method, ...on('webgpu') };
    expectWorkBy(await solveAndCheck(gridLaplacian([6, 6]), [...gridEigenvalues([6, 6])], options), method, 'webgpu');
  });

  it.each([
    ['one row', [3], 1],
    ['all of a spectrum', counting(9), 9],
    ['the zero matrix', list(150, () => 0), 5],
    ['the identity', list(150, () => 1), 20],
  ])('takes %s', async (_, spectrum, smallest) => {
    await solveAndCheck(diagonal(spectrum), spectrum, { smallest, ...cpu });
  });

  it.each([{ basisSize: 2 }, { basisSize: 9, blockSize: 3 }, { blockSize: 1 }, { blockSize: 40 }])(
    'works with %o',
    async (options) => {
      await solveAndCheck(grid, gridSpectrum, { smallest: 6, ...options, ...cpu });
    },
  );

  it('reaches the floor, where subspace iteration may finish for it', async () => {
    const options = { smallest: 6, tol: 0, ...cpu };
    const result = await eigsh(grid, options);
    expectSolved(result, grid, gridSpectrum, options);
    expect(result.stats.stages[1]).toMatchObject({ phase: 'iterating', method });
  });

  it('takes a mass', async () => {
    const { stiffness, mass, values } = bar(60);
    await solveAndCheck(stiffness, values, { smallest: 4, mass, ...cpu });
  });

  it('keeps to constraints', async () => {
    const { values } = await eigsh(diagonal(counting(200)), { smallest: 3, constraints: [unit(200, 1)], ...cpu });
    expect([...values].map((value) => value.toFixed(8))).toEqual(['1.00000000', '3.00000000', '4.00000000']);
  });

  it('is quicker from a good start, and not misled by a wrong one', async () => {
    const spectrum = counting(600);
    const [matrix, options] = [withSpectrum(spectrum), { smallest: 2, basisSize: 24, ...cpu }];
    const firstConverged = async (initial) => {
      const progress = [];
      const result = await solveAndCheck(matrix, spectrum, {
        ...options,
        initial,
        onProgress: (p) => progress.push(p),
      });
      return [result, progress.find(({ converged }) => converged === 2).iteration];
    };
    const [result, cold] = await firstConverged(undefined);
    const [, warm] = await firstConverged(result);
    expect(warm).toBeLessThan(cold);
    const wrong = await eigsh(matrix, { interval: [2.5, 4.5] });
    expectSolved(await eigsh(matrix, { ...options, initial: wrong }), matrix, spectrum, options);
  });

  it('returns what it has at the limit on iterations', async () => {
    const result = await eigsh(gridLaplacian([40, 40]), { smallest: 3, maxIterations: 1, ...cpu });
    expect(result).toMatchObject({ converged: false, values: { length: 3 }, stats: { iterations: 1 } });
  });
});

describe.each(AT_AN_END)('%s', (method) => {
  it.each([{ interval: [1, 1.5] }, { near: 2, k: 3 }])(
    'refuses %o, and names a method that serves it',
    async (target) => {
      const error = await eigsh(grid, { ...target, method }).catch((thrown) => thrown);
      expect(error.code).toBe('UNSUPPORTED');
      expect(error.message).toContain(
        `'${method}' serves \`smallest\`, \`largest\` but not \`${Object.keys(target)[0]}\``,
      );
      await solveAndCheck(grid, gridSpectrum, { ...target, method: error.message.match(/method: '(.+?)'/)[1] });
    },
  );
});
