// Which engine a call gets on a machine with two GPUs. Both are the adapter under test, by other names.
import { beforeEach, expect, it, vi } from 'vitest';
import { chooseEngine } from '../../src/driver/route.ts';
import { listAdapters } from '../../src/engine/webgpu/index.ts';
import { keepFastestAdapter, keepRecord } from '../../src/engine/webgpu/record.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { createEngine } from '../../src/index.ts';
import { ADAPTER } from '../support/engines.ts';
import { solveAndCheck } from '../support/solve.ts';

const cache = vi.hoisted(() => new Map());
vi.mock('#host/gpu-cache', async (original) => ({
  ...(await original()),
  recall: (key) => cache.get(key),
  remember: (key, value) => cache.set(key, value),
}));
vi.mock('#host/gpu', async (original) => {
  const real = await original();
  const route = (name, others = []) => ({
    name,
    mayBeHardware: true,
    others: async () => others,
    async request(options) {
      const routes = real.adapterRoutes();
      const adapter = await (routes.find((route) => route.name === ADAPTER) ?? routes[0]).request(options);
      const { limits, features } = adapter;
      return {
        limits,
        features,
        info: { description: name },
        requestDevice: (wanted) => adapter.requestDevice(wanted),
      };
    },
  });
  return { ...real, adapterRoutes: () => [route('First', [route('First'), route('Second')])] };
});
beforeEach(() => cache.clear());

async function adapterFor(options) {
  const engine = await createEngine(options);
  engine.destroy();
  return engine.adapter;
}

it('every adapter is listed and can be named, and the fastest is the default while it is there', async () => {
  expect((await listAdapters()).map(({ name }) => name)).toEqual(['First', 'Second']);
  expect([await adapterFor({}), await adapterFor({ adapter: 'sec' })]).toEqual(['First', 'Second']);
  keepFastestAdapter('Second');
  expect([await adapterFor({}), await adapterFor({ adapter: 'first' })]).toEqual(['Second', 'First']);
  keepFastestAdapter('Unplugged');
  expect(await adapterFor({})).toBe('First');
});

it('auto takes the CPU engine below the crossover, and only there', async () => {
  const matrix = gridLaplacian([20, 20]);
  keepRecord({ name: 'First' }, { crossover: { work: 4 * matrix.data.length, threads: 2 } });
  const result = await solveAndCheck(matrix, gridEigenvalues([20, 20]), { smallest: 3, threads: 2 });
  expect(result).toMatchObject({ backend: 'cpu', warnings: [] });

  for (const [k, options] of [
    [5, {}],
    [3, { threads: 1 }],
    [3, { backend: 'webgpu' }],
    [3, { output: 'gpu' }],
  ]) {
    const request = { target: { kind: 'smallest', k }, threads: 2, output: 'host', method: 'auto', ...options };
    expect((await chooseEngine({ input: { matrix }, rows: 400 }, request, true)).backend).toBe('webgpu');
  }
});
