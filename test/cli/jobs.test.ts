import { once } from 'node:events';
import {
  copyFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { shareOf } from '../../src/cli/jobs/launcher.ts';
import { readPart } from '../../src/cli/jobs/part-file.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { complexColumn, misfit, ring, within } from '../spectrum/support.ts';
import { runCli, scratchFolder, startCli } from '../support/cli.ts';
import { matrixMarketOf, readNpz } from '../support/files.ts';

const closeTo = (values) => [...values].map((value) => expect.closeTo(value, 8));
/** Whatever launched the tests must not look like a launcher of ours. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SLURM|OMPI|PMI)/.test(name)));

function job(files = {}) {
  const cwd = scratchFolder(files);
  const run = (args) => runCli(args, { cwd, env });
  const ok = async (args) => {
    const { code, stdout, stderr } = await run(args);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  };
  return { cwd, run, ok, path: (name) => join(cwd, name) };
}

async function expectVectors(path, matrix, expected) {
  const { arrays } = await readNpz(path);
  const [{ data: values }, { data, imag }] = [arrays.get('values'), arrays.get('vectors')];
  expect([...values]).toEqual(closeTo(expected));
  for (const [j, value] of values.entries()) {
    const z = complexColumn(data, imag, matrix.rows, j);
    expect(Math.hypot(...z.flatMap((part) => [...part]))).toBeCloseTo(1, 10);
    expect(misfit(matrix, z, value, z)).toBeLessThan(1e-7);
  }
}

test('with no launcher, one run solves the plan, in a folder that has moved', async () => {
  const { matrix, values } = ring(150, 0.1);
  const { ok, path } = job();
  mkdirSync(path('old'));
  writeFileSync(path('old/ring.mtx'), matrixMarketOf(matrix));
  expect(await ok('plan old/ring.mtx --largest 40 --slices 3 --out old/job.json')).toMatch(/Wrote 3 slices/);
  renameSync(path('old'), path('new'));
  await ok('run new/job.json');
  expect(await ok('merge new/job.json --out all.npz')).toMatch(/40 eigenvalues. None is missing/);
  await expectVectors(path('all.npz'), matrix, values.slice(-40));
});

test('separate processes part at a repeated eigenvalue, and merge names the parts that it cannot use', async () => {
  const matrix = gridLaplacian([24, 24]);
  const { run, ok, path } = job({ 'a.mtx': matrixMarketOf(matrix), 'b.mtx': matrixMarketOf(gridLaplacian([18, 32])) });
  await ok('plan a.mtx --interval 3.5,4.3 --out other.json');
  const plan = JSON.parse(readFileSync(path('other.json'), 'utf8'));
  const edges = [3.5, 3.75, 4, 4.3];
  const slices = [0, 1, 2].map((i) => ({
    ...plan.slices[0],
    interval: [edges[i] - (i && 0.01), edges[i + 1] + (i < 2) / 100],
  }));
  writeFileSync(path('job.json'), JSON.stringify({ ...plan, slices }));
  await Promise.all([ok('run other.json'), ok('run job.json --slice 1 --seed 1')]);

  copyFileSync(path('other.parts/slice-0000.part'), path('job.parts/slice-0000.part'));
  truncateSync(path('job.parts/slice-0001.part'), 5000);
  const [merged, blocked, changed] = await Promise.all(
    ['merge job.json', 'run job.json', 'run job.json --slice 2 --input b.mtx'].map(run),
  );
  expect([merged.code, blocked.code, changed.code]).toEqual([2, 2, 2]);
  expect(merged.stderr).toMatch(/slice 2 is missing; slice 1 is damaged; slice 0 is from another plan/);
  expect(blocked.stderr).toMatch(/slice-0000.part is from another plan/);
  expect(changed.stderr).toMatch(/not the plan's: its checksum/);

  renameSync(path('job.parts/slice-0000.part'), path('aside'));
  await Promise.all([0, 1].map((rank) => ok(`run job.json --rank ${rank} --ranks 2 --seed ${rank}`)));
  const expected = within(gridEigenvalues([24, 24]), [3.5, 4.3]);
  expect(JSON.parse(await ok('merge job.json --json -o all.npz'))).toMatchObject({ converged: true, warnings: [] });
  await expectVectors(path('all.npz'), matrix, expected);
});

test('a rank that is killed in mid-slice loses only that slice', async () => {
  const { cwd, ok, path } = job();
  await ok('plan gallery:laplacian2d:40 --interval 1,2 --slices 4 --method chebyshev --out job.json');
  const { child, finished } = await startCli(['run', 'job.json'], {
    cwd,
    env: { ...env, PMI_RANK: '0', PMI_SIZE: '1' },
  });
  await once(child.stdout, 'data');
  child.kill('SIGKILL');
  await finished;
  expect(readdirSync(path('job.parts'))).not.toContain('slice-0003.part');

  const written = statSync(path('job.parts/slice-0000.part'));
  expect(await ok('run job.json')).toMatch(/^Slice 0 is finished already.*Slice 3: /s);
  expect(statSync(path('job.parts/slice-0000.part')).ino).toBe(written.ino);
  const { values } = JSON.parse(await ok('merge job.json --json'));
  expect(values).toEqual(closeTo(within(gridEigenvalues([40, 40]), [1, 2])));
});

test('a part that did not converge gives the exit code 3, and is solved again', async () => {
  const { run, ok } = job();
  await ok('plan gallery:laplacian2d:20 --smallest 10 --method chebyshev --out job.json');
  expect((await run('run job.json --max-iterations 1')).code).toBe(3);
  expect((await run('merge job.json')).code).toBe(3);
  expect(await ok('run job.json')).toMatch(/^Slice 0: /);
});

test('a rank with a slice that did not converge exits with 0, and merge names the slice', async () => {
  const { cwd, run, ok } = job();
  await ok('plan gallery:laplacian2d:20 --interval 1,2 --slices 2 --method chebyshev --out job.json');
  const rank = (r, flags) =>
    runCli(`run job.json ${flags}`, { cwd, env: { ...env, OMPI_COMM_WORLD_RANK: `${r}`, OMPI_COMM_WORLD_SIZE: '3' } });
  expect(await Promise.all([rank(0, '--seed 0'), rank(1, '--max-iterations 1'), rank(2, '--seed 0')])).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/^Of the plan's 2 slices, this process has 0\./) },
    { code: 0, stdout: expect.stringMatching(/has 1\.\nSlice 1: .*NOT CONVERGED/) },
    { code: 0, stdout: expect.stringMatching(/has none\./) },
  ]);
  expect(await run('merge job.json')).toMatchObject({ code: 3, stderr: expect.stringMatching(/Slice 1 did not conv/) });
});

test('a changed matrix is refused even when every part is there', async () => {
  const { run, ok, path } = job({ 'a.mtx': matrixMarketOf(gridLaplacian([12])) });
  await ok('plan a.mtx --smallest 3 --out job.json');
  expect(await ok('run job.json')).toMatch(/had the whole plan/);
  writeFileSync(path('a.mtx'), matrixMarketOf(gridLaplacian([3, 4])));
  expect(await run('run job.json')).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(/checksum/) });
});

test('a plan finds its matrix whatever links it is written and read through', async () => {
  const { ok, path } = job({ 'a.mtx': matrixMarketOf(gridLaplacian([12])) });
  mkdirSync(path('far/away'), { recursive: true });
  symlinkSync('far/away', path('link'));
  await ok('plan a.mtx --smallest 3 --out link/job.json');
  symlinkSync('far/away/job.json', path('alias.json'));
  // As the first release wrote it.
  const plan = JSON.parse(readFileSync(path('alias.json'), 'utf8'));
  writeFileSync(path('link/old.json'), JSON.stringify({ ...plan, input: '../a.mtx' }));
  const names = ['link/job.json', 'far/away/job.json', 'alias.json', 'link/old.json'];
  for (const output of await Promise.all(names.map((name, i) => ok(`run ${name} --parts parts${i}`)))) {
    expect(output).toMatch(/^Slice 0: /);
  }
});

describe('a job that the first release stored', () => {
  const stored = fileURLToPath(new URL('stored', import.meta.url));

  test('is finished, and merges with a part of today', async () => {
    const { cwd, ok, path } = job();
    cpSync(stored, cwd, { recursive: true });
    rmSync(path('job.parts/slice-0001.part'));
    expect(await ok('run job.json')).toMatch(/^Slice 0 is finished already.\nSlice 1: /);
    const { values } = JSON.parse(await ok('merge job.json --json'));
    expect(values).toEqual(closeTo(within(gridEigenvalues([24]), [0.5, 3.5])));
  });

  test('has a damaged part if any key of a header is', async () => {
    const bytes = readFileSync(join(stored, 'job.parts/slice-0000.part'));
    const line = bytes.toString('latin1', 0, bytes.indexOf('\n'));
    const read = (content) => readPart(join(scratchFolder({ part: content }), 'part'), JSON.parse(line).plan, 0);
    expect(await read(bytes)).toMatchObject({ summary: { converged: true } });
    for (const { 0: key, index } of line.matchAll(/"\w+":/g)) {
      expect(await read(Buffer.from(bytes).fill('X', index + 1, index + 2)), key).toBe('damaged');
    }
  });
});

test('a part whose numbers have changed is damaged, and is solved again', async () => {
  const { run, ok, path } = job();
  await ok('plan gallery:laplacian1d:20 --smallest 3 --out job.json');
  await ok('run job.json');
  const part = readFileSync(path('job.parts/slice-0000.part'));
  writeFileSync(path('job.parts/slice-0000.part'), part.fill(0, part.length - 8));
  expect(await run('merge job.json')).toMatchObject({ code: 2, stderr: expect.stringMatching(/slice 0 is damaged/) });
  expect(await ok('run job.json')).toMatch(/^Slice 0: /);
});

test('what is not a plan of this version is refused', async () => {
  const { run } = job({ 'text.json': 'no', 'new.json': '{"format":"webeigs-plan","version":2}' });
  const results = await Promise.all(['run text.json', 'merge new.json', 'plan - --smallest 3 -o job.json'].map(run));
  expect(results).toMatchObject(
    [/not JSON/, /version 2/, /standard input/].map((message) => ({ code: 2, stderr: expect.stringMatching(message) })),
  );
});

describe("a process's share of seven slices", () => {
  const array = (id, min, max, step, count) =>
    Object.fromEntries(
      Object.entries({ ID: id, MIN: min, MAX: max, STEP: step, COUNT: count }).map(([key, value]) => [
        `SLURM_ARRAY_TASK_${key}`,
        String(value),
      ]),
    );
  const batch = { SLURM_JOB_ID: '9', SLURM_PROCID: '0', SLURM_NTASKS: '4' };
  const step = { ...batch, SLURM_STEP_ID: '0', SLURM_PROCID: '1', SLURM_STEP_NUM_TASKS: '2' };

  test.each([
    ['alone', {}, {}, [0, 1, 2, 3, 4, 5, 6]],
    ['--slice', { slice: 4 }, step, [4]],
    ['Open MPI, also under Slurm', {}, { ...step, OMPI_COMM_WORLD_RANK: '2', OMPI_COMM_WORLD_SIZE: '3' }, [2, 5]],
    ['PMI', {}, { PMI_RANK: '0', PMI_SIZE: '4' }, [0, 4]],
    ['PMIx', { ranks: 9 }, { PMIX_RANK: '8' }, []],
    ['srun', {}, step, [1, 3, 5]],
    ['a batch script without srun', {}, batch, [0, 1, 2, 3, 4, 5, 6]],
    ['an array from 1', {}, { ...batch, ...array(2, 1, 3, 1, 3) }, [1, 4]],
    ['srun in an array', {}, { ...step, ...array(0, 0, 1, 1, 2) }, [2, 6]],
    ['an uneven array', {}, array(5, 2, 6, 1, 3), [5]],
  ])('%s', (_, flags, variables, slices) => expect(shareOf(7, flags, variables)).toEqual(slices));

  test.each([
    [{ slice: 7 }, {}, /no slice 7/],
    [{}, { PMIX_RANK: '1' }, /give `ranks`/],
    [{ ranks: 2 }, {}, /give `rank`/],
    [{}, { PMI_RANK: '2', PMI_SIZE: '2' }, /no rank 2/],
    [{}, { PMI_RANK: 'x', PMI_SIZE: '2' }, /PMI_RANK must be/],
  ])('refuses %j with %j', (flags, variables, message) => expect(() => shareOf(7, flags, variables)).toThrow(message));
});
