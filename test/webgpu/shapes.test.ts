import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { autotune, CANDIDATES } from '../../src/engine/webgpu/autotuner.ts';
import { atHeight, emulatorShapes, hardwareShapes } from '../../src/engine/webgpu/shapes.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { PRECISIONS, randomSparse, upload } from '../engine/support.ts';
import { expectSolved } from '../support/verify.ts';
import { engineWith, expectKernelsRight, expectStepRight, randomBsr } from './support.ts';

describe.each(PRECISIONS)('in %s precision', (precision) => {
  it('the shapes for hardware are right', async () => {
    const engine = await engineWith({ shapes: hardwareShapes() });
    await expectKernelsRight(engine, 333, 51, precision);
    await expectKernelsRight(engine, 4200, 10, precision);
  });

  it("an emulator's shapes for tall blocks are right", async () => {
    await expectKernelsRight(await engineWith({ shapes: emulatorShapes(0) }), 333, 43, precision);
  });

  it.each([
    ['an emulator', undefined],
    ['hardware', hardwareShapes()],
  ])('the shapes for %s need neither one binding nor one line of workgroups', async (_, shapes) => {
    const engine = await engineWith({ bindingBytes: 2 ** 16, workgroups: 3, shapes });
    expect(engine.panelWidth(1000)).toBe(8);
    expect(engine.upload(randomSparse(1000, 1000, () => 20)).ranges().length).toBeGreaterThan(2);
    await expectKernelsRight(engine, 1000, 19, precision);
  });
});

it.each([
  ['an emulator', emulatorShapes(4096)],
  ['an emulator with small tiles in double precision', emulatorShapes(4096, false)],
  ['hardware', hardwareShapes()],
])('the self-test runs every variant in double precision of the shapes for %s', async (_, shapes) => {
  const engine = await engineWith({ shapes });
  const get = vi.spyOn(engine.kernels, 'get');
  onTestFinished(() => get.mockRestore());
  const variants = () => new Set(get.mock.calls.filter(([, { DOUBLE }]) => DOUBLE).map((call) => JSON.stringify(call)));
  expect(await engine.supportsDouble(Infinity)).toBe(true);
  const tested = variants();
  for (const rows of [1, 2 ** 24]) {
    engine.shapes = atHeight(shapes, rows);
    await expectKernelsRight(engine, 100, 43, 'double');
    await expectStepRight(
      engine,
      randomBsr(90, 90, () => 5),
      43,
      'double',
      true,
    );
  }
  expect(variants()).toEqual(tested);
});

it('hardware takes the strips of a huge panel one by one, which keeps each dispatch short', async () => {
  const shapes = atHeight(hardwareShapes(), 2 ** 22);
  for (const shapeOf of [shapes.gram, shapes.update]) expect(shapeOf(100, 8, 2).strips).toBe(1);
  await expectKernelsRight(await engineWith({ shapes }), 100, 37, 'double');
});

it.each(['chebyshev', 'lanczos'])('%s reaches double accuracy with the shapes for hardware', async (method) => {
  const engine = await engineHandle(() => engineWith({ shapes: hardwareShapes() }));
  const matrix = gridLaplacian([9, 10]);
  const options = { smallest: 4, tol: 1e-11, method, engine };
  const result = await eigsh(matrix, options);
  expectSolved(result, matrix, [...gridEigenvalues([9, 10])], options);
  expect(result).toMatchObject({ backend: 'webgpu', method, warnings: [] });
});

it('sums a column of a million rows in several rounds, without drift', async () => {
  const workspace = (await engineWith({})).open();
  const rows = 1_000_003;
  const x = workspace.block(rows, 1, 'single');
  workspace.write(x, new Float64Array(rows).fill(0.1));
  for (const { data } of await workspace.read(workspace.gram(x, x), workspace.dots(x, x))) {
    expect(Math.abs(data[0] / (rows * Math.fround(0.1) ** 2) - 1)).toBeLessThan(64 * 2 ** -24);
  }
});

describe('the autotuner for hardware', () => {
  it('has candidates that give the same bits', async () => {
    const engine = await engineWith({});
    const results = [];
    for (const shapes of CANDIDATES) {
      engine.shapes = shapes;
      const workspace = engine.open();
      const [x, y, z] = [0, 1, 2].map(() => workspace.block(200, 52, 'single'));
      const matrix = upload(
        workspace,
        randomSparse(200, 200, (i) => (i === 7 ? 200 : i % 11)),
      );
      workspace.random(x, 1);
      workspace.random(z, 2);
      const step = { a: 0.9, b: 0.3, c: -0.7 };
      workspace.recur(matrix, [step, { ...step, weights: 0.1 }, step, step], x, y, z);
      results.push(await workspace.download(x));
      workspace.close();
    }
    for (const result of results) expect(result).toEqual(results[0]);
  });

  it('picks one, leaves nothing allocated, and is not run again', async () => {
    const cache = mkdtempSync(join(tmpdir(), 'webeigs-autotuner-'));
    const engine = await engineWith({});
    vi.stubEnv('XDG_CACHE_HOME', cache);
    onTestFinished(() => {
      vi.unstubAllEnvs();
      rmSync(cache, { recursive: true });
    });
    await autotune(engine, 4);
    expect(CANDIDATES).toContain(engine.shapes);
    expect(engine.liveBytes).toBe(0);
    expect(readdirSync(join(cache, 'webeigs'))).toHaveLength(1);

    const next = await engineWith({});
    await autotune(next, 4);
    expect(next.shapes).toBe(engine.shapes);
    expect(next.memory.heldBytes).toBe(0);
  });
});
