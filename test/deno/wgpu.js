// The built package on wgpu, the other implementation of WebGPU: `deno test -A test/deno/wgpu.js`.
import assert from 'node:assert/strict';
import { gallery } from '../../dist/node/gallery.js';
import { eigsh } from '../../dist/node/index.js';

// Engines stay open between calls.
const test = (name, fn) => Deno.test({ name, fn, sanitizeOps: false, sanitizeResources: false });
const newDevice = async () => (await navigator.gpu.requestAdapter()).requestDevice();
const { matrix, eigenvalues } = await gallery('laplacian2d:20');

function assertValues({ values, converged, warnings, stats }, expected) {
  assert.deepEqual(
    { converged, warnings, count: values.length },
    { converged: true, warnings: [], count: expected.length },
  );
  for (const [i, value] of values.entries()) assert.ok(Math.abs(value - expected[i]) < 1e-9, `value ${i} is ${value}`);
  assert.ok(stats.stages.some(({ phase, backend }) => phase === 'iterating' && backend === 'webgpu'));
}

test("a solve takes Deno's own WebGPU, and is right", async () => {
  const { requestDevice } = GPUAdapter.prototype;
  let devices = 0;
  GPUAdapter.prototype.requestDevice = function (...args) {
    devices++;
    return requestDevice.apply(this, args);
  };
  assertValues(await eigsh(matrix, { smallest: 6, backend: 'webgpu' }), eigenvalues().slice(0, 6));
  assert.equal(devices, 1);
});

test('a diagonal matrix, whose arrays of entries are empty, is solved', async () => {
  const index = Array.from({ length: 400 }, (_, i) => i);
  const diagonal = { rows: 400, cols: 400, row: index, col: index, data: index.map((i) => i + 1) };
  assertValues(await eigsh(diagonal, { largest: 2, backend: 'webgpu', method: 'chebyshev' }), [399, 400]);
});

test('a device that is destroyed is lost, whenever that happens', async () => {
  const before = await newDevice();
  before.destroy();
  await assert.rejects(eigsh(matrix, { smallest: 6, device: before }), { code: 'DEVICE_LOST' });

  for (const later of [(destroy) => destroy(), (destroy) => setTimeout(destroy, 1)]) {
    const device = await newDevice();
    const onProgress = ({ phase }) => phase === 'iterating' && later(() => device.destroy());
    await assert.rejects(eigsh(matrix, { smallest: 6, device, onProgress }), { code: 'DEVICE_LOST' });
  }
});

test('every kernel passes `webeigs check`', async () => {
  const args = ['run', '-A', `${import.meta.dirname}/../../dist/node/cli.js`, 'check', '--seconds', '1', '--json'];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args }).output();
  const { adapters, verdict } = JSON.parse(new TextDecoder().decode(stdout));
  assert.deepEqual(
    adapters.map(({ status }) => status),
    ['ok'],
    verdict,
  );
});
