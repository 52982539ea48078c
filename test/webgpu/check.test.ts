// `webeigs check`, and what solves do on a device that gives wrong numbers.

import { beforeEach, expect, it, vi } from 'vitest';
import { checkEngine, ranked } from '../../src/apps/check/index.ts';
import { reportOf } from '../../src/apps/check/report.ts';
import { crossoverOf } from '../../src/apps/check/solves.ts';
import { recordOf } from '../../src/engine/webgpu/record.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { countEigenvalues, eigsh, spectralDensity, svds } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { solveAndCheck } from '../support/solve.ts';
import { openEngine } from './support.ts';

// No record of a spoilt adapter may reach the user's cache. SwiftShader is unpacked there, so that stays where it is.
const cache = vi.hoisted(() => new Map());
vi.mock('#host/gpu-cache', async (original) => ({
  ...(await original()),
  recall: (key) => cache.get(key),
  remember: (key, value) => cache.set(key, value),
}));
beforeEach(() => cache.clear());

it('a wrong kernel is named, and then no call gives numbers from that device', async () => {
  const rewriteShader = (code) => code.replace('0x846ca68bu', '0x846ca68du');
  const gpu = await openEngine({ overrides: { rewriteShader } });
  const engine = await engineHandle(async () => gpu);
  const matrix = gridLaplacian([20, 20]);
  const refusal = { code: 'GPU_VALIDATION', message: expect.stringMatching(/wrong numbers.*backend: 'cpu'/) };
  await expect(eigsh(matrix, { smallest: 3, engine })).rejects.toMatchObject(refusal);
  await expect(svds(matrix, { largest: 3, engine })).rejects.toMatchObject(refusal);
  await expect(countEigenvalues(matrix, { interval: [1, 2], engine })).rejects.toMatchObject(refusal);
  await expect(spectralDensity(matrix, { engine })).rejects.toMatchObject(refusal);

  const automatic = await engineHandle(async () => gpu, false);
  const rescued = { backend: 'cpu', warnings: [expect.stringMatching(/CPU engine did the work.*wrong numbers/)] };
  expect(await solveAndCheck(matrix, gridEigenvalues([20, 20]), { smallest: 3, engine: automatic })).toMatchObject(
    rescued,
  );
  expect(await svds(matrix, { largest: 3, engine: automatic })).toMatchObject(rescued);

  const check = await checkEngine(gpu, {}, [[70, 9]]);
  const wrong = new Set(check.kernels.filter(({ status }) => status !== 'ok').map(({ kernel }) => kernel));
  expect([check.status, wrong]).toEqual(['wrong', new Set(['random'])]);
  expect(reportOf({ cpu: 'a CPU', adapters: [check] }, 'a system')).toMatch(
    /\| random +\| \S+ wrong.*WRONG numbers \(random\)/s,
  );
  expect(recordOf(gpu.adapter)).toEqual({ faulty: true });
});

it('a kernel that is wrong only where the self-test does not look is caught by the host', async () => {
  // The diagonal is wrong in one row, so the solve converges, to the pairs of another matrix.
  const rewriteShader = (code) =>
    code.replace(/(let diagonal0 = )heads\[row \+ 0\]\.diagonal/, '$& + vec2f(1e-4 * f32(row == 210u), 0.0)');
  const gpu = await openEngine({ overrides: { rewriteShader } });
  expect(await gpu.supportsDouble(0)).toBe(true);
  const solving = eigsh(gridLaplacian([20, 20]), { smallest: 3, engine: await engineHandle(async () => gpu) });
  await expect(solving).rejects.toThrow(/wrong numbers/);
});

it.each([
  ['wins everywhere', [-1, -2, -3], 0],
  ['overtakes between two sizes', [3, 1, -3], 25],
  ['is catching up', [9, 8, 4], 60],
  ['falls back again', [-1, 1, 2], Number.MAX_VALUE],
])('the crossover of a GPU that %s', (_, lags, work) => {
  const solves = lags.map((lag, i) => ({ work: 10 * 2 ** i, seconds: { cpu: 5, webgpu: 5 + lag } }));
  expect(crossoverOf(solves)).toBeCloseTo(work, 9);
});

it('adapters are ranked on the largest problem that all the sound ones solved', () => {
  const adapter = (name, status, ...times) => ({
    name,
    status,
    solves: times.map((webgpu) => ({ seconds: { webgpu } })),
  });
  const checks = [adapter('spoilt', 'wrong'), adapter('small', 'ok', 1, 9), adapter('large', 'ok', 2, 3, 20)];
  expect(ranked(checks).map(({ name }) => name)).toEqual(['large', 'small', 'spoilt']);
});
