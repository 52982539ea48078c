// What the engine does only on hardware, run on the adapter under test.
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { range, tabulate } from '../../src/dense/matrix.ts';
import { hardwareShapes } from '../../src/engine/webgpu/shapes.ts';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { randomEntry } from '../../src/random.ts';
import { expectBlock, PRECISIONS, randomSparse, upload } from '../engine/support.ts';
import { engineWith, expectKernelsRight, expectStepRight } from './support.ts';

const open = () => engineWith({ shapes: hardwareShapes() });

/** The commands that `record` records. */
function commandsOf({ stream }, record) {
  const spy = vi.spyOn(stream, 'record');
  record();
  const commands = spy.mock.calls.map(([command]) => command);
  spy.mockRestore();
  return commands;
}

describe.each(PRECISIONS)('in %s precision', (precision) => {
  it('a short block is one wide panel', async () => {
    const engine = await open();
    expect(engine.panelWidth(140)).toBeGreaterThanOrEqual(133);
    await expectKernelsRight(engine, 140, 133, precision);
  });

  it.each([1, 7, 20])('%i columns meet rows of every length', async (cols) => {
    const lengths = [17_000, 0, 3000, 65, 1];
    const matrix = randomSparse(400, 17_000, (i) => lengths[i] ?? i % 50);
    await expectStepRight(await open(), matrix, cols, precision, false);
  });
});

it('a step is one dispatch even with long rows, and clears nothing', async () => {
  const workspace = (await open()).open();
  const matrix = upload(
    workspace,
    randomSparse(900, 900, (i) => (i === 5 ? 900 : 3)),
  );
  workspace.free(workspace.block(900, 8, 'single'), workspace.block(900, 8, 'single'));
  const commands = commandsOf(workspace, () => {
    const [x, y] = [0, 1].map(() => workspace.block(900, 8, 'single'));
    workspace.random(x, 1);
    workspace.recur(matrix, Array(5).fill({ a: 1, b: 0, c: -1 }), x, y);
  });
  expect(commands).toHaveLength(1 + 5);
});

it('projecting off a basis takes three dispatches at most, and rotating it takes little memory', async () => {
  const engine = await open();
  const workspace = engine.open();
  const [rows, cols] = [9001, 300];
  let basis = [];
  for (const seed of range(0, cols / 30)) {
    const block = workspace.block(rows, 30, 'single');
    workspace.random(block, seed);
    basis = workspace.append(basis, block, cols);
  }
  const w = workspace.block(rows, 4, 'single');
  workspace.random(w, 0);
  expect(commandsOf(workspace, () => workspace.update(w, basis, workspace.gram(basis, w), -1, 1))).toHaveLength(3);

  const held = engine.liveBytes;
  const picked = [299, 0, 151];
  basis = workspace.rotate(
    basis,
    tabulate(cols, 3, (i, j) => Number(i === picked[j])),
  );
  expect(workspace.counters.peakBytes).toBeLessThan(2 * held);
  const entry = (i, j) => randomEntry(Math.floor(picked[j] / 30), i, picked[j] % 30);
  await expectBlock(workspace, basis, tabulate(rows, 3, entry), 0);
});

it.each(['chebyshev', 'lanczos'])('%s needs no kernel beyond those compiled with the self-test', async (method) => {
  const inner = await open();
  const get = vi.spyOn(inner.kernels, 'get');
  onTestFinished(() => get.mockRestore());
  const kernels = () => new Set(get.mock.results.map(({ value }) => value.id));
  await inner.supportsDouble(1000);
  const ahead = kernels();
  await eigsh(gridLaplacian([15, 15]), { smallest: 5, method, engine: await engineHandle(async () => inner) });
  await expectKernelsRight(inner, 4200, 1, 'single');
  expect(kernels()).toEqual(ahead);
});

it.each(PRECISIONS)('a panel in %s precision comes back whole in several reads', async (precision) => {
  const workspace = (await open()).open();
  const x = workspace.block(33_001, 33, precision);
  workspace.random(x, 1);
  await expectBlock(
    workspace,
    x,
    tabulate(33_001, 33, (i, j) => randomEntry(1, i, j)),
    0,
  );
});

it('an expected download gets its array once, and only if its size is right', async () => {
  const workspace = (await open()).open();
  const [x, y, other] = [8, 8, 7].map((cols) => workspace.block(9000, cols, 'single'));
  workspace.expectDownload(8 * 9000);
  for (const seed of range(0, 20)) for (const block of [x, y, other]) workspace.random(block, seed);
  workspace.random(y, 1);
  await expectBlock(
    workspace,
    other,
    tabulate(9000, 7, (i, j) => randomEntry(19, i, j)),
    0,
  );
  const [first, second] = [await workspace.download(x), await workspace.download(y)];
  expect([first[0], first.at(-1), second[0]]).toEqual([
    randomEntry(19, 0, 0),
    randomEntry(19, 8999, 7),
    randomEntry(1, 0, 0),
  ]);
});

it('the device starts on recorded work before anyone waits', async () => {
  const engine = await open();
  const workspace = engine.open();
  const x = workspace.block(8, 4, 'single');
  workspace.random(x, 0);
  await workspace.finish();
  const submit = vi.spyOn(engine.submitter, 'submit');
  for (const seed of range(0, 200)) workspace.random(x, seed);
  expect(submit).toHaveBeenCalled();
  await expectBlock(
    workspace,
    x,
    tabulate(8, 4, (i, j) => randomEntry(199, i, j)),
    0,
  );
});
