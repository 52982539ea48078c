// What runs where, as `stats.stages` tells it.
import { describe, expect, it, onTestFinished } from 'vitest';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { countEigenvalues, eigsh, svds } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { ADAPTER } from '../support/engines.ts';
import { diagonal, list } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { expectWorkBy } from '../support/verify.ts';

const grid = (...sides) => [gridLaplacian(sides), [...gridEigenvalues(sides)]];
const kinds = ({ stats }) => stats.stages.map(({ phase, method, backend }) => `${phase} ${method} ${backend}`);

async function handle(open, required) {
  const engine = await engineHandle(open, required);
  onTestFinished(() => engine.destroy());
  return engine;
}

it('lists the stages in order', async () => {
  const result = await solveAndCheck(...grid(20, 21), { smallest: 4, method: 'chebyshev', backend: 'cpu' });
  expect(kinds(result)).toEqual(['preparing chebyshev cpu', 'iterating chebyshev cpu', 'checking chebyshev cpu']);
});

it('shows that a small problem given to a GPU was solved on the host', async () => {
  const result = await solveAndCheck(...grid(10, 11), { smallest: 4, ...on('webgpu') });
  expect(result).toMatchObject({ backend: 'webgpu', stats: { readbacks: 0 } });
  expect(kinds(result)).toEqual(['preparing dense cpu', 'iterating dense cpu']);
});

it.each([
  ['slices', () => eigsh(grid(20, 21)[0], { interval: [1, 2], slices: 2, backend: 'cpu' })],
  ['singular values', () => svds(diagonal(list(300, (i) => 0.9 ** i)), { largest: 40, backend: 'cpu' })],
])('accounts for every product of %s', async (_, solve) => {
  const { stats } = await solve();
  expect(stats.stages.reduce((sum, { matvecs }) => sum + matvecs, 0)).toBe(stats.matvecs);
  expect(stats.stages.filter(({ phase }) => phase === 'iterating').length).toBeGreaterThan(1);
});

it('carries vectors, factors and counters across a handover', async () => {
  const options = { smallest: 5, method: 'shift-invert', tol: 1e-10 };
  const iterations = [];
  const onProgress = ({ iteration }) => iterations.push(iteration);
  const cpu = await solveAndCheck(...grid(4100), { ...options, backend: 'cpu' });
  const gpu = await solveAndCheck(...grid(4100), { ...options, ...on('webgpu'), onProgress });
  expect(kinds(gpu)).toEqual(expect.arrayContaining(['iterating shift-invert webgpu', 'refining shift-invert cpu']));
  expect(kinds(gpu)).not.toContain('iterating shift-invert cpu');
  expect(gpu.stats.matvecs).toBeLessThanOrEqual(1.4 * cpu.stats.matvecs);
  expect(iterations).toEqual(list(gpu.stats.iterations + 1, (i) => i));
});

describe.each(['lanczos', 'guided-lanczos', 'davidson'])('%s on WebGPU', (method) => {
  it.each([{ smallest: 5 }, ...(method === 'davidson' ? [] : [{ interval: [2, 2.15] }])])(
    'does the work of %j itself',
    async (target) => {
      expectWorkBy(await solveAndCheck(...grid(15, 16), { ...target, method, ...on('webgpu') }), method, 'webgpu');
    },
  );
});

it('gives each method the memory that it asks for itself', async () => {
  const values = list(20_000, (i) => (i < 40 ? i + 1 : 100 + i / 1000));
  const options = { smallest: 30, backend: 'cpu', memory: 12e6 };
  await expect(eigsh(diagonal(values), { ...options, method: 'chebyshev' })).rejects.toMatchObject({
    code: 'TOO_LARGE',
  });
  const { stats } = await solveAndCheck(diagonal(values), values, { ...options, method: 'implicit-lanczos' });
  expect(stats.peakDeviceBytes).toBeLessThan(12e6);
});

it("takes `preconditioner: 'none'` for no wish at all", async () => {
  const options = { smallest: 4, backend: 'cpu' };
  const plain = await eigsh(grid(20, 21)[0], options);
  const none = await eigsh(grid(20, 21)[0], { ...options, preconditioner: 'none' });
  expect(none.stats.stages).toEqual(plain.stats.stages);
  expect(none.method).not.toBe('lobpcg');
});

it('takes a matrix that is too tall for the GPU to the CPU engine, and says so', async () => {
  const engine = await handle(() => openWebGpu({ adapter: ADAPTER, overrides: { bindingBytes: 2 ** 15 } }), false);
  const [matrix, values] = grid(33, 34);
  const told = { backend: 'cpu', warnings: [expect.stringMatching(/too many rows.*CPU engine/)] };
  const result = await solveAndCheck(matrix, values, { smallest: 3, engine });
  expect(result).toMatchObject(told);
  expect(new Set(result.stats.stages.map(({ backend }) => backend))).toEqual(new Set(['cpu']));
  expect(await countEigenvalues(matrix, { interval: [1, 3], engine })).toMatchObject(told);
  expect(await svds(matrix, { largest: 1, engine })).toMatchObject(told);
  await expect(eigsh(matrix, { smallest: 3, engine, backend: 'webgpu' })).rejects.toMatchObject({ code: 'TOO_LARGE' });
});
