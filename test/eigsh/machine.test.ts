// A limit on memory, and devices that fail in ways that a call can outlive.
import { describe, expect, it } from 'vitest';
import { byteSize } from '../../src/cli/command.ts';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { deviceOf } from '../../src/engine/webgpu/interop.ts';
import { countEigenvalues, createEngine, eigsh, svds } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { ADAPTER, BACKENDS } from '../support/engines.ts';
import { diagonal, list } from '../support/matrices.ts';
import { on } from '../support/solve.ts';
import { expectSolved } from '../support/verify.ts';

const values = list(600, (i) => 1 - Math.cos((Math.PI * i) / 600));
const matrix = diagonal(values);

describe('`memory`', () => {
  const memory = 1.6e6;
  const request = { smallest: 120, tol: 1e-4, method: 'chebyshev' };

  it.each(BACKENDS)('keeps a solve on %s within it, by slices', async (backend) => {
    const options = { ...request, memory, ...on(backend) };
    await expect(eigsh(matrix, { ...options, slices: 1 })).rejects.toMatchObject({ code: 'TOO_LARGE' });
    const result = await eigsh(matrix, options);
    expectSolved(result, matrix, values, options);
    expect(result.stats.peakDeviceBytes).toBeLessThanOrEqual(memory);
  });

  it('belongs to an engine, and must be in bytes', async () => {
    const engine = await createEngine({ backend: 'cpu', memory });
    await expect(eigsh(matrix, { ...request, engine, slices: 1 })).rejects.toThrow(/has 1.53 MiB/);
    await expect(eigsh(matrix, { ...request, engine, memory })).rejects.toThrow(/give that to createEngine/);
    await expect(createEngine({ memory: 512 })).rejects.toThrow(/number of bytes/);
    engine.destroy();
  });

  it('is given to the command line as a size', () => {
    expect(['2M', '1.5GiB', '4 gb', '2048k', '3e6'].map(byteSize)).toEqual([
      2 ** 21,
      1.5 * 2 ** 30,
      2 ** 32,
      2 ** 21,
      3e6,
    ]);
    for (const text of ['512', 'G', '-1G', '2 apples']) expect(() => byteSize(text)).toThrow(/such as 512M/);
  });
});

it('a device that is lost for want of memory is replaced, and given slices', async () => {
  const opened = [];
  const engine = await engineHandle(async () => {
    const spare = deviceOf(await openWebGpu({ adapter: ADAPTER }));
    const message = 'vkAllocateMemory failed with VK_ERROR_OUT_OF_DEVICE_MEMORY\n - While calling [Queue].WriteBuffer';
    opened.push(spare);
    return openWebGpu({ device: rewrapped(spare, { lost: spare.lost.then(() => ({ reason: 'unknown', message })) }) });
  });
  const onProgress = ({ iteration }) => iteration === 1 && opened.length === 1 && opened[0].destroy();
  const options = { smallest: 40, tol: 1e-4, method: 'chebyshev', engine, onProgress };
  expectSolved(await eigsh(matrix, options), matrix, values, options);
  expect(opened.length).toBe(2);
  opened[1].destroy();
});

it('a driver that cannot compile a shader leaves the work to the CPU engine, unless WebGPU was named', async () => {
  const owner = await openWebGpu({ adapter: ADAPTER });
  const device = withoutCompiler(owner);
  const outcome = { backend: 'cpu', warnings: [expect.stringMatching(/CPU engine did the work.*driver failed/)] };
  const options = { largest: 3, device };
  const result = await eigsh(matrix, options);
  expectSolved(result, matrix, values, options);
  expect(result).toMatchObject(outcome);
  expect(await svds(matrix, options)).toMatchObject(outcome);
  expect(await countEigenvalues(matrix, { interval: [0.5, 1.5], device })).toMatchObject(outcome);
  await expect(eigsh(matrix, { ...options, backend: 'webgpu' })).rejects.toThrow(/driver failed.*backend: 'cpu'/);
  owner.destroy();
});

it('so does one that passes the self-test, and fails only in mid-solve', async () => {
  const owner = await openWebGpu({ adapter: ADAPTER });
  const untested = Object.assign(await openWebGpu({ device: withoutCompiler(owner) }), {
    supportsDouble: async () => true,
  });
  const engine = await engineHandle(async () => untested, false);
  for (const solve of [eigsh, svds]) {
    const result = await solve(matrix, { largest: 1, engine });
    expect(result).toMatchObject({ backend: 'cpu', warnings: [expect.stringMatching(/driver failed/)] });
    expect(result.values[0]).toBeCloseTo(values[599], 9);
  }
  owner.destroy();
});

function withoutCompiler(engine) {
  const failure = Object.assign(new Error('ACO: cannot allocate registers'), { reason: 'internal' });
  return rewrapped(deviceOf(engine), { createComputePipelineAsync: () => Promise.reject(failure) });
}

/** The same device under another identity, with some members replaced. */
function rewrapped(device, replaced = {}) {
  const member = (name) => (typeof device[name] === 'function' ? device[name].bind(device) : device[name]);
  return new Proxy({}, { get: (_, name) => replaced[name] ?? member(name) });
}
