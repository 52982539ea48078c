import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { resultOf } from '../../src/driver/result.ts';
import { planSlices } from '../../src/driver/slices.ts';
import { openCpu } from '../../src/engine/wasm/index.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh, eigshSlices } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { readInput } from '../../src/problem/input.ts';
import { readRequest } from '../../src/request/request.ts';
import { Seams } from '../../src/slicing/join.ts';
import { agree, widestGap } from '../../src/slicing/seam.ts';
import { solveInSlices } from '../../src/slicing/solve.ts';
import { complexColumn, departureFromUnitary, misfit, ring, within } from '../spectrum/support.ts';
import { BACKENDS } from '../support/engines.ts';
import { bar, cycles, diagonal, list, withSpectrum } from '../support/matrices.ts';
import { on } from '../support/solve.ts';
import { problemOf, problemRecipes } from '../support/spectra.ts';
import { dot, expectSolved, orthogonalityOf, wantedOf } from '../support/verify.ts';

const cpu = { backend: 'cpu', threads: 1 };
const square = gridLaplacian([24, 24]);
/** 4 is an eigenvalue 24 times, and the closed form gives it only to rounding. */
const squareValues = [...gridEigenvalues([24, 24])].map((value) => (Math.abs(value - 4) < 1e-12 ? 4 : value));

async function collect(matrix, options) {
  const slices = [];
  for await (const slice of eigshSlices(matrix, options)) slices.push(slice);
  return slices;
}

const planOf = async (matrix, options) =>
  planSlices(await readInput(matrix, readRequest(options)), readRequest(options));

/** Solves with slices of our own. */
async function solveWith(matrix, options, intervals) {
  const request = readRequest(options);
  const input = await readInput(matrix, request);
  const { slicing, stats } = await planSlices(input, request);
  const slices = intervals.map((interval) => ({ interval, tol: 1e-8, expected: 0 }));
  return resultOf(await solveInSlices(input, request, { slicing: { ...slicing, slices }, stats }), 0);
}

describe('seams', () => {
  test.each([
    ['in the middle of the overlap', [3.99, 4.01]],
    ['on its lower end', [4, 4.05]],
    ['on its upper end', [3.95, 4]],
  ])('a value repeated 24 times %s is kept 24 times', async (_, [from, to]) => {
    const options = { interval: [3.7, 4.3], method: 'chebyshev', ...cpu };
    const intervals = [
      [3.7, to],
      [from, 4.3],
    ];
    const result = await solveWith(square, options, intervals);
    expectSolved(result, square, squareValues, options);
    expect(result.warnings).toEqual([]);
  });

  test('slices that disagree in their overlap are noticed', () => {
    const listing = (values, bound = 1e-9) => ({
      values: Float64Array.from(values),
      errorBounds: values.map(() => bound),
    });
    const first = listing([0.5, 1.2, 1.2, 1.3, 1.8]);
    const cut = widestGap(first.values, [1, 2]);
    expect(cut).toBeCloseTo(1.55, 14);
    expect(agree(first, listing([1.2, 1.2, 1.3, 1.8, 2.5]), [1, 2], cut)).toBe(true);
    expect(agree(first, listing([1.2, 1.3, 1.8, 2.5]), [1, 2], cut)).toBe(false);
    expect(agree(first, listing([1.2, 1.2, 1.3, 1.8], 0.3), [1, 2], cut)).toBe(false);
  });

  test('no cut falls inside an eigenvalue that rounding has split', async () => {
    const values = list(100, () => 3);
    const [matrix, options] = [withSpectrum(values), { interval: [0, 5], slices: 3, ...cpu }];
    expectSolved(await eigsh(matrix, options), matrix, values, options);
  });

  test('two endless slices overlap at a cut on zero', async () => {
    const values = list(40, (i) => (i < 20 ? i - 20 : i - 19));
    const [matrix, mass] = [diagonal([...values, 1]), diagonal(list(41, (i) => Number(i < 40)))];
    const options = { mass, interval: [-Infinity, Infinity], slices: 2, ...cpu };
    const { slices } = (await planOf(matrix, options)).slicing;
    expect([slices[0].interval[1] > 0, slices[1].interval[0] < 0]).toEqual([true, true]);
    expectSolved(await eigsh(matrix, options), matrix, values, options);
  });

  test('slices that disagree have not converged', async () => {
    const [first, second] = [
      await eigsh(diagonal([1, 1.99, 2.01, 2.15, 2.16]), { smallest: 5 }),
      await eigsh([[3]], { smallest: 1 }),
    ];
    const seams = new Seams({ slices: [{ interval: [0, 2.2] }, { interval: [1.9, 4] }] });
    expect([seams.share(first).converged, seams.share(second).converged]).toEqual([true, false]);
  });

  test.each([
    [{ smallest: 60 }, [-Infinity, 0.5]],
    [{ largest: 60 }, [7.5, Infinity]],
  ])('%j goes on past a last slice that falls short', async (target, interval) => {
    expectSolved(await solveWith(square, { ...target, ...cpu }, [interval]), square, squareValues, target);
  });
});

describe('eigsh with slices', () => {
  test.each(BACKENDS)('finds an interval on %s', async (backend) => {
    const options = { interval: [2, 6], slices: 2, method: 'chebyshev', ...on(backend) };
    const values = list(240, (i) => i / 4 + 0.1);
    const matrix = withSpectrum(values, 1, 2);
    expectSolved(await eigsh(matrix, options), matrix, values, options);
  });

  test('finds the whole list on spectra with clusters, repeats and gaps', async () => {
    const recipes = problemRecipes(['auto', 'auto', 'chebyshev', 'lanczos', 'shift-invert'], 400);
    const property = fc.asyncProperty(recipes, fc.integer({ min: 2, max: 6 }), async (recipe, slices) => {
      const kind = recipe.kind === 'near' ? 'interval' : recipe.kind;
      const { matrix, spectrum, options } = problemOf({ ...recipe, kind, k: 3 * recipe.k });
      expectSolved(await eigsh(matrix, { ...options, slices, ...cpu }), matrix, spectrum, options);
    });
    await fc.assert(property, { seed: 1, numRuns: 6, endOnFailure: true });
  });

  test('takes a consistent mass, a singular one, a stiff matrix and a graph in pieces', async () => {
    const { stiffness, mass, values } = bar(300);
    const graded = list(400, (i) => 10 ** (i / 50));
    const weights = list(300, (i) => i % 2);
    const loops = list(300, (i) => (i % 60 ? 2 - 2 * Math.cos((2 * Math.PI * (i % 60)) / 60) : 0));
    for (const [matrix, spectrum, options] of [
      [stiffness, values, { mass, smallest: 40 }],
      [diagonal(list(300, (i) => i + 1)), list(150, (i) => 2 * i + 2), { mass: diagonal(weights), smallest: 40 }],
      [diagonal(graded), graded, { smallest: 60 }],
    ]) {
      const sliced = { ...options, slices: 3, ...cpu };
      expect((await collect(matrix, sliced)).length).toBe(3);
      expectSolved(await eigsh(matrix, sliced), matrix, spectrum, options);
    }
    const graph = await eigsh(cycles(5, 60), { laplacian: 'plain', smallest: 52, slices: 3, ...cpu });
    expect([...graph.values]).toEqual(wantedOf(loops, { smallest: 52 }).map((value) => expect.closeTo(value, 9)));
  });

  test('gives each complex eigenvalue once, with orthonormal vectors', async () => {
    const { matrix, values } = ring(240, Math.PI / 240);
    const result = await eigsh(matrix, { interval: [-0.5, 0.5], slices: 2, ...cpu });
    expect([...result.values]).toEqual(within(values, [-0.5, 0.5]).map((value) => expect.closeTo(value, 9)));
    expect(departureFromUnitary(result.vectors, result.vectorsImag, 240)).toBeLessThan(1e-11);
    for (const [j, value] of result.values.entries()) {
      const z = complexColumn(result.vectors, result.vectorsImag, 240, j);
      expect(misfit(matrix, z, value, z)).toBeLessThan(0.5e-8);
    }
  });

  test('slices by itself where one block does not fit the engine', async () => {
    const [matrix, values] = [gridLaplacian([40, 41]), [...gridEigenvalues([40, 41])]];
    for (const target of [{ smallest: 200 }, { interval: [0.2, 1.6] }]) {
      const real = await openCpu({ threads: 1 });
      const engine = await engineHandle(async () => Object.assign(real, { memoryLimit: 6e6 }));
      const result = await eigsh(matrix, { ...target, engine });
      engine.destroy();
      expectSolved(result, matrix, values, target);
      expect(result.stats.peakDeviceBytes).toBeLessThan(6e6);
    }
  });

  test('counts iterations and progress over the whole, and stops at the limit or on a signal', async () => {
    const options = { smallest: 90, slices: 3, method: 'chebyshev', ...cpu };
    const reports = [];
    const { stats } = await eigsh(square, { ...options, onProgress: (progress) => reports.push(progress) });
    expect(reports.map(({ iteration }) => iteration)).toEqual(list(stats.iterations + 1, (i) => i));
    expect(reports.at(-1)).toMatchObject({ converged: 90, wanted: 90 });

    const maxIterations = stats.iterations >> 1;
    const stopped = await eigsh(square, { ...options, maxIterations });
    expect(stopped).toMatchObject({
      converged: false,
      completeness: 'unchecked',
      stats: { iterations: maxIterations },
    });
    expect(stopped.warnings.join()).toMatch(/maxIterations/);

    const controller = new AbortController();
    const onProgress = ({ converged }) => converged > 40 && controller.abort();
    const aborted = eigsh(square, { ...options, onProgress, signal: controller.signal });
    await expect(aborted).rejects.toMatchObject({ code: 'ABORTED' });
  });

  test('stops short of a cluster that follows the count', async () => {
    const values = list(600, (i) => (i < 60 ? i / 60 : 2));
    const options = { smallest: 60, slices: 2, ...cpu };
    const { slicing } = await planOf(diagonal(values), options);
    expect(slicing.slices.map(({ interval }) => interval[1] < 2)).toEqual([true, true]);
  });

  test('copes with more slices than eigenvalues, and refuses `near` and a method for the ends', async () => {
    expect([...(await eigsh([[3]], { largest: 1, slices: 5 })).values]).toEqual([3]);
    expect((await eigsh(square, { interval: [9, 10], slices: 5, ...cpu })).values.length).toBe(0);
    const flat = await eigsh(diagonal(list(300, () => 2)), { smallest: 7, slices: 3, ...cpu });
    expect([...flat.values]).toEqual(list(7, () => expect.closeTo(2, 12)));
    const free = { mass: bar(16).mass, interval: [-Infinity, Infinity], slices: 9, ...cpu };
    expect([...(await eigsh(diagonal(list(16, () => 0)), free)).values]).toEqual(list(16, () => 0));
    await expect(eigsh(square, { near: 1, k: 9, slices: 2 })).rejects.toThrow(/give an `interval`/);
    await expect(eigsh(square, { smallest: 9, slices: 2, method: 'heart' })).rejects.toThrow(/Slices are intervals/);
  });
});

describe('eigshSlices', () => {
  test.each([{ interval: [1, 3] }, { smallest: 130 }, { largest: 130 }])(
    'gives %j in slices of about equal count, as orthogonal as their residuals and gaps say',
    async (target) => {
      const slices = await collect(square, { ...target, slices: 4, method: 'chebyshev', ...cpu });
      const pairs = (target.largest ? [...slices].reverse() : slices).flatMap((slice, s) =>
        list(slice.values.length, (j) => ({ s, value: slice.values[j], r: slice.residuals[j], x: slice.vector(j) })),
      );
      const wanted = wantedOf(squareValues, target);
      expect(pairs.map(({ value }) => value)).toEqual(wanted.map((value) => expect.closeTo(value, 8)));
      expect(slices.length).toBe(4);
      for (const slice of slices) {
        expect(Math.abs((4 * slice.values.length) / wanted.length - 1)).toBeLessThan(0.6);
        expect(orthogonalityOf(slice)).toBeLessThan(1e-11);
      }
      const excess = (a, b) => Math.abs(dot(a.x, b.x)) - (a.r + b.r) / Math.abs(a.value - b.value);
      const excesses = pairs.flatMap((a) => pairs.filter((b) => b.s > a.s).map((b) => excess(a, b)));
      expect(Math.max(...excesses)).toBeLessThan(1e-13);
    },
  );

  test('solves no slice ahead, and frees the engine when it is left early', async () => {
    const real = await openCpu({ threads: 1 });
    const engine = await engineHandle(async () => real);
    let iterations = 0;
    const onProgress = () => iterations++;
    await eigsh(square, { smallest: 1, method: 'chebyshev', engine });
    const matrixBytes = real.liveBytes;
    for await (const slice of eigshSlices(square, { interval: [1, 3], slices: 4, engine, onProgress })) {
      expect(iterations).toBe(slice.stats.iterations);
      break;
    }
    expect(real.liveBytes).toBe(matrixBytes);
    engine.destroy();
  });
});
