// A real mpirun with two ranks, on this machine alone.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { gridEigenvalues } from '../../src/gallery/laplacian.ts';
import { within } from '../spectrum/support.ts';
import { cliPath, runCli, scratchFolder } from '../support/cli.ts';

const AS_ROOT = process.getuid?.() === 0 ? ['--allow-run-as-root'] : [];
const LAUNCH = [...AS_ROOT, '--host', 'localhost:2', '--oversubscribe', '--tag-output'];

test('mpirun -n 2 gives the same list as one process', async () => {
  const cwd = scratchFolder();
  const problem = 'gallery:laplacian3d:11 --interval 3,4.5';
  expect((await runCli(`plan ${problem} --slices 4 --out job.json`, { cwd })).code).toBe(0);

  const command = [process.execPath, await cliPath(), 'run', 'job.json'];
  const { stdout } = await promisify(execFile)('mpirun', [...LAUNCH, '-n', '2', ...command], { cwd, timeout: 300_000 });
  const solved = [...stdout.matchAll(/,(\d)\]<stdout>: ?Slice (\d):/g)].map(([, rank, slice]) => `${slice} by ${rank}`);
  expect(solved.sort()).toEqual(['0 by 0', '1 by 1', '2 by 0', '3 by 1']);

  const [merged, alone] = await Promise.all([
    runCli('merge job.json --json', { cwd }),
    runCli(`solve ${problem} --json`),
  ]);
  const { values, converged, warnings } = JSON.parse(merged.stdout);
  expect({ converged, warnings }).toEqual({ converged: true, warnings: [] });
  for (const expected of [JSON.parse(alone.stdout).values, within(gridEigenvalues([11, 11, 11]), [3, 4.5])]) {
    expect(values).toEqual(expected.map((value) => expect.closeTo(value, 9)));
  }
});

test('a slice that does not converge does not make mpirun kill the other rank', async () => {
  const cwd = scratchFolder();
  await runCli('plan gallery:laplacian3d:14 --interval 3,4.5 --slices 4 --method chebyshev --out job.json', { cwd });
  const rank = [process.execPath, await cliPath(), 'run', 'job.json'];
  const ranks = ['-n', '1', ...rank, '--max-iterations', '1', ':', '-n', '1', ...rank];
  await promisify(execFile)('mpirun', [...LAUNCH, ...ranks], { cwd, timeout: 300_000 });
  const merged = await runCli('merge job.json', { cwd });
  expect(merged).toMatchObject({ code: 3, stderr: expect.stringMatching(/Slices 0, 2 did not converge/) });
});
