// The limits of a device, and the length of a submission.
import { describe, expect, it, onTestFinished } from 'vitest';
import { deviceOf } from '../../src/engine/webgpu/interop.ts';
import { hardwareShapes } from '../../src/engine/webgpu/shapes.ts';
import { adapterRoutes } from '../../src/host/node/gpu.ts';
import { eigsh } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { randomEntry } from '../../src/random.ts';
import { diagonalMatrix } from '../../src/sparse/csr.ts';
import { ADAPTER, engineFor } from '../support/engines.ts';
import { engineWith, openEngine } from './support.ts';

/** The most rows in double precision that WebGPU's default binding holds. */
const DEFAULT_ROWS = 2 ** 22;

function requestAdapter() {
  const routes = adapterRoutes();
  return (routes.find(({ name }) => name === ADAPTER) ?? routes[0]).request({ featureLevel: 'compatibility' });
}

describe('the height of a block', () => {
  it("is limited by the adapter's buffers, not by the default ones", async () => {
    const { limits } = await requestAdapter();
    const binding = Math.min(limits.maxStorageBufferBindingSize, limits.maxBufferSize, 2 ** 30);
    const engine = await engineFor('webgpu');
    expect(deviceOf(engine).limits.maxBufferSize).toBe(limits.maxBufferSize);
    expect(engine.memory.bindingBytes).toBe(binding);
    expect(() => engine.requireRows(Math.floor(binding / 32), 'double')).not.toThrow();
    expect(() => engine.requireRows(Math.floor(binding / 32) + 1, 'double')).toThrow(/too many.*: use `backend/);
  });

  it('may pass 65,535 workgroups, and the default binding where the adapter has more', async () => {
    const engine = await engineWith({ shapes: hardwareShapes() });
    const rows = Math.min(DEFAULT_ROWS + 1000, engine.memory.bindingBytes / 32);
    const workspace = engine.open();
    const x = workspace.block(rows, 1, 'double');
    workspace.random(x, 1);
    const values = await workspace.download(x);
    expect(values.findIndex((value, i) => value !== randomEntry(1, i, 0))).toBe(-1);
  });

  it("is refused on a caller's device with default limits, with the limits to ask for", async () => {
    const device = await (await requestAdapter()).requestDevice();
    onTestFinished(() => device.destroy());
    const workspace = (await openEngine({ device })).open();
    expect(() => workspace.block(DEFAULT_ROWS + 1, 1, 'double')).toThrow(
      /^4,194,305 rows .* 128 MiB admit 4,194,304: .*`maxStorageBufferBindingSize`.*`backend: 'cpu'`/,
    );
  });

  it.each([{ smallest: 2 }, { smallest: 200 }, { interval: [0, 9] }])(
    'is refused for %j before anything is allocated, although single precision would fit',
    async (target) => {
      const inner = await engineWith({ bindingBytes: 2 ** 15 });
      const engine = await engineHandle(async () => inner);
      const matrix = diagonalMatrix(Float64Array.from({ length: 1025 }, (_, i) => i + 1));
      await expect(eigsh(matrix, { ...target, engine })).rejects.toMatchObject({
        code: 'TOO_LARGE',
        message: expect.stringMatching(/^1,025 rows .* admit 1,024/),
      });
      expect(inner.memory.heldBytes).toBe(0);
    },
  );
});

it('submissions shrink after one that was light but slow, and not after one that only waited', async () => {
  const { submitter } = await engineWith({});
  const commands = Array(1000).fill({ buffers: [], cost: 2 ** 22 });
  const next = () => submitter.measure(commands, 0);
  for (let round = 0; round < 2; round++) submitter.observe(next().cost, 0.001);
  expect(next().count).toBe(256);
  submitter.observe(2 ** 22, 0.1);
  expect(next().count).toBe(256);
  // 50 commands in a second are 7 in the 0.15 s that a submission should take.
  submitter.observe(50 * 2 ** 22, 1);
  expect(next().count).toBe(7);
});
