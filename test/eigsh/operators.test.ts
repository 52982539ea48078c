import { describe, expect, it } from 'vitest';
import { deviceOf } from '../../src/engine/webgpu/interop.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { BACKENDS, engineFor } from '../support/engines.ts';
import { bar, diagonal, list, scaled } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { times } from '../support/verify.ts';
import secondDifference from './second-difference.wgsl?raw';

const [COPY_DST, MAP_READ] = [8, 1];
const grid = gridLaplacian([17, 16]);
const gridValues = [...gridEigenvalues([17, 16])];

function operatorOf(matrix) {
  const { rows } = matrix;
  const apply = async (x, y, cols) => {
    for (let j = 0; j < cols; j++) y.set(times(matrix, x.subarray(j * rows, (j + 1) * rows)), j * rows);
  };
  return { rows, apply };
}

describe('a function on blocks', () => {
  it.each(BACKENDS)('is solved to double accuracy on %s', async (backend) => {
    const targets = [
      { smallest: 5 },
      { largest: 3 },
      { interval: [2, 2.3] },
      { near: 5, k: 3 },
      { near: 50, k: 2 },
      { near: -5, k: 2 },
    ];
    for (const target of backend === 'cpu' ? targets : targets.slice(0, 1)) {
      await solveAndCheck(operatorOf(grid), gridValues, { ...target, tol: 1e-10, ...on(backend) }, grid);
    }
  });

  it('may be small, zero, huge, or come with a mass', async () => {
    const small = gridLaplacian([9]);
    await solveAndCheck(operatorOf(small), [...gridEigenvalues([9])], { smallest: 9 }, small);
    const zero = scaled(grid, 0);
    await solveAndCheck(
      operatorOf(zero),
      list(272, () => 0),
      { largest: 2 },
      zero,
    );
    const huge = scaled(grid, 1e60);
    await solveAndCheck(
      operatorOf(huge),
      gridValues.map((x) => 1e60 * x),
      { smallest: 2 },
      huge,
    );
    const { stiffness, mass, values } = bar(220);
    await solveAndCheck(operatorOf(stiffness), values, { largest: 3, mass }, stiffness);
  });

  it.each([
    ['is not symmetric', (x, y) => y.set(x.subarray(1)), /not symmetric/],
    ['writes NaN', (_, y) => y.fill(Number.NaN), /not a finite number/],
    ['returns its product', (x) => x.slice(), /write it into the second argument/],
    ['throws', () => Promise.reject(new Error('mine')), /^mine$/],
  ])('fails clearly if it %s', async (_, apply, message) => {
    await expect(eigsh({ rows: 300, apply }, { smallest: 2 })).rejects.toThrow(message);
  });
});

describe('on the device of the caller', () => {
  it('an operator records its own dispatches', async () => {
    const device = deviceOf(await engineFor('webgpu'));
    const module = device.createShaderModule({ code: secondDifference });
    const pipelines = new Map();
    const record = ({ encoder, input, output, rows, stride }) => {
      const compute = { module, constants: { rows, stride } };
      if (!pipelines.has(stride)) pipelines.set(stride, device.createComputePipeline({ layout: 'auto', compute }));
      const entries = [input, output].map((buffer, binding) => ({ binding, resource: { buffer } }));
      const pass = encoder.beginComputePass();
      pass.setPipeline(pipelines.get(stride));
      pass.setBindGroup(0, device.createBindGroup({ layout: pipelines.get(stride).getBindGroupLayout(0), entries }));
      pass.dispatchWorkgroups(Math.ceil((rows * stride) / 64));
      pass.end();
    };
    const [matrix, spectrum] = [gridLaplacian([210]), [...gridEigenvalues([210])]];
    const result = await eigsh({ rows: 210, record }, { largest: 3, tol: 1e-5, device });
    expect(result).toMatchObject({ converged: true, completeness: 'checked', backend: 'webgpu' });
    expect([...result.values]).toEqual(spectrum.slice(-3).map((value) => expect.closeTo(value, 5)));
    const image = times(matrix, result.vector(2));
    expect([...image]).toEqual([...result.vector(2)].map((entry) => expect.closeTo(entry * result.values[2], 4)));

    const floored = await eigsh({ rows: 210, record }, { largest: 3, device });
    expect(floored.warnings.join()).toMatch(/Rounding errors dominate/);
    await expect(eigsh({ rows: 210, record }, { largest: 3, backend: 'cpu' })).rejects.toThrow(/needs WebGPU/);
  });

  it.each([
    ['the device', { method: 'chebyshev', mass: diagonal(list(272, (i) => 1 + (i % 3))) }],
    ['the host', { method: 'dense' }],
  ])('vectors computed by %s can stay in a buffer', async (_, options) => {
    const device = deviceOf(await engineFor('webgpu'));
    const { vectors } = await eigsh(grid, { largest: 3, device, ...options });
    const { buffer, vectors: none } = await eigsh(grid, { largest: 3, device, output: 'gpu', ...options });
    const staging = device.createBuffer({ size: buffer.size, usage: COPY_DST | MAP_READ });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffer, 0, staging, 0, buffer.size);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(MAP_READ);
    expect([...new Float32Array(staging.getMappedRange())]).toEqual([...vectors].map((x) => expect.closeTo(x, 6)));
    expect(none.length).toBe(0);
    for (const used of [buffer, staging]) used.destroy();
  });
});
