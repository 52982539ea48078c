import { expect, it } from 'vitest';
import { CpuEngine, openCpu } from '../../src/engine/wasm/index.ts';
import { Team } from '../../src/threads/team.ts';
import { filled, randomSparse, toDevice, upload } from '../engine/support.ts';
import { everyKernel } from './support.ts';

const GIB = 2 ** 30;

it('refuses to pass 4 GiB, naming the bytes, before it touches any of them', async () => {
  const engine = await openCpu({ threads: 1 });
  expect(4 * GIB - engine.memoryLimit).toBeLessThan(2 ** 20);
  const workspace = engine.open();
  expect(() => workspace.block(40_000_000, 16, 'double')).toThrow(
    expect.objectContaining({ code: 'OUT_OF_MEMORY', message: expect.stringContaining('4.77 GiB (5120000000 bytes)') }),
  );
  expect(engine.liveBytes).toBe(0);
});

it.each([
  ['across 2 GiB', 2 * GIB - 2 ** 21],
  ['just under 4 GiB', 4 * GIB - 2 ** 24],
])('gives the same bits at addresses %s', async (_, taken) => {
  const team = await Team.create(1);
  const engine = new CpuEngine(team);
  const expected = await everyKernel(engine);
  expect(team.heap.used).toBe(0);
  team.heap.allocate(taken);
  expect(await everyKernel(engine)).toBe(expected);
});

it('holds only what is needed at one time, however much work is recorded', async () => {
  const workspace = (await openCpu({ threads: 1 })).open();
  for (let round = 0; round < 50; round++) {
    const x = workspace.block(8192, 16, 'double');
    workspace.random(x, round);
    workspace.free(x);
  }
  await workspace.finish();
  expect(workspace.counters.peakBytes).toBeLessThan(1.1 * 8192 * 16 * 8);
});

it('rotates a block with a small part of its size in scratch', async () => {
  const workspace = (await openCpu({ threads: 1 })).open();
  workspace.rotate(workspace.block(8192, 32, 'double'), filled(32, 32, 1));
  await workspace.finish();
  expect(workspace.counters.peakBytes).toBeLessThan(1.2 * 8192 * 32 * 8);
});

it('gives back the memory of work that is dropped halfway', async () => {
  const team = await Team.create(1);
  const workspace = new CpuEngine(team).open();
  const x = workspace.block(20_000, 16, 'single');
  const matrix = upload(
    workspace,
    randomSparse(20_000, 20_000, () => 10),
  );
  workspace.recur(matrix, Array(20_000).fill({ a: 1, b: 0, c: 0 }), x, workspace.like(x));
  const gram = workspace.read(workspace.gram(x, x));
  workspace.close();
  await expect(gram).rejects.toMatchObject({ code: 'ABORTED' });
  expect(team.heap.used).toBe(0);
});

it('lets a decaying recurrence reach zero without passing through subnormal numbers', async () => {
  const workspace = (await openCpu({ threads: 1 })).open();
  const x = toDevice(workspace, filled(1, 1, 1), [1], 'single');
  const matrix = upload(
    workspace,
    randomSparse(1, 1, () => 0),
  );
  workspace.recur(matrix, Array(130).fill({ a: 0, b: 0.5, c: 0 }), x, workspace.like(x));
  expect(await workspace.download(x)).toEqual(Float64Array.of(0));
});
