import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { CpuEngine, openCpu } from '../../src/engine/wasm/index.ts';
import { startedThreads, startWorkers } from '../../src/threads/pool.ts';
import { Team } from '../../src/threads/team.ts';
import { everyKernel } from './support.ts';

it.each([2, 3])('gives the bits of one thread on %i, while they start and once they run', async (threads) => {
  const expected = await everyKernel(await openCpu({ threads: 1 }));
  const team = await Team.create(threads);
  const engine = new CpuEngine(team);
  for (let afterStart = 0; afterStart < 3; afterStart += team.running === threads ? 1 : 0) {
    expect(await everyKernel(engine)).toBe(expected);
  }
  engine.destroy();
});

it('starts no worker for small work', async () => {
  const team = await Team.create(4);
  const workspace = new CpuEngine(team).open();
  const x = workspace.block(100, 8, 'double');
  for (let round = 0; round < 100; round++) await workspace.read(workspace.gram(x, x));
  expect(team.started).toBe(1);
});

it('fails with a typed error once it is destroyed', async () => {
  const engine = await openCpu();
  const workspace = engine.open();
  engine.destroy();
  expect(engine.lost).toBe(true);
  await expect(workspace.finish()).rejects.toMatchObject({ code: 'DEVICE_LOST' });
});

it.each([0, -1, 1.5, Number.NaN])('refuses %d threads', (threads) =>
  expect(openCpu({ threads })).rejects.toMatchObject({ code: 'INVALID_OPTION' }),
);

it('lets the process exit while its workers are alive', async () => {
  const args = ['scripts/run.js', 'test/wasm/leave-running.ts'];
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 100_000 });
  expect(stdout).toBe('3 threads\n');
});

it('serves two engines in turn with the same workers', async () => {
  const expected = await everyKernel(await openCpu({ threads: 1 }));
  const teams = [await Team.create(3), await Team.create(2)];
  startWorkers(3);
  for (let afterStart = 0; afterStart < 2; afterStart += teams[0].running === 3 ? 1 : 0) {
    for (const team of teams) expect(await everyKernel(new CpuEngine(team))).toBe(expected);
  }
  expect([startedThreads(), teams[0].started, teams[1].started]).toEqual([3, 3, 2]);
});
