import { expect, test } from 'vitest';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { eigsh, svds } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { restrict } from '../../src/sparse/algebra.ts';
import { ADAPTER } from '../support/engines.ts';
import { diagonal, list, withSpectrum } from '../support/matrices.ts';
import { expectSolved } from '../support/verify.ts';

const BINDING_BYTES = 2 ** 15;

test('a solve whose matrix and whose block are each several bindings long', async () => {
  const values = list(1000, (i) => (i < 20 ? 10 + i : i / 1000));
  const matrix = withSpectrum(values, 1, 3);
  expect(4 * matrix.data.length).toBeGreaterThan(2 * BINDING_BYTES);
  const overrides = { bindingBytes: BINDING_BYTES, workgroups: 7 };
  const engine = await engineHandle(() => openWebGpu({ adapter: ADAPTER, overrides }));
  try {
    const options = { largest: 20, tol: 1e-10, engine };
    const result = await eigsh(matrix, options);
    expectSolved(result, matrix, values, options);
    expect(result).toMatchObject({ backend: 'webgpu', method: 'chebyshev' });

    // The long side of a tall matrix has narrower panels than its short side.
    const tall = restrict(
      diagonal(values),
      list(1000, (i) => i),
      list(24, (i) => i),
    );
    const singular = await svds(tall, { largest: 9, engine });
    expect([...singular.values]).toEqual(list(9, (i) => expect.closeTo(29 - i, 9)));
  } finally {
    engine.destroy();
  }
});

test('a device that runs out of memory without warning is given slices', async () => {
  const values = list(600, (i) => 1 - Math.cos((Math.PI * i) / 600));
  const matrix = diagonal(values);
  const real = await openWebGpu({ adapter: ADAPTER, overrides: { memoryLimit: 1.3e6 } });
  const engine = await engineHandle(async () => Object.defineProperty(real, 'memoryLimit', { value: Infinity }));
  try {
    const options = { smallest: 150, tol: 1e-4, method: 'chebyshev', engine };
    await expect(eigsh(matrix, { ...options, slices: 1 })).rejects.toMatchObject({ code: 'OUT_OF_MEMORY' });
    expectSolved(await eigsh(matrix, options), matrix, values, options);
  } finally {
    engine.destroy();
  }
});
