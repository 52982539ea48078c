import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readLimits, shareOfCores } from '../../src/host/node/resources.ts';
import { scratchFolder } from '../support/cli.ts';

const NONE = { quota: Infinity, cpuset: Infinity, bytes: Infinity };
const V2 = '30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw';

function limitsOf(groups, mounts, files) {
  const root = scratchFolder();
  const settings = Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]);
  for (const [path, text] of [['proc/self/cgroup', groups], ['proc/self/mountinfo', mounts], ...settings]) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${text}\n`);
  }
  return readLimits(root);
}

test('a container under cgroup v2 has its quota', () => {
  const files = { 'cpu.max': '250000 100000', 'memory.max': 'max', 'cpuset.cpus.effective': '0-63' };
  expect(limitsOf('0::/', V2, files)).toEqual({ quota: 2.5, cpuset: 64, bytes: Infinity });
});

test("a Slurm task has the memory limit of its job, and not that of another's", () => {
  const files = {
    'job_7/step_0/task_0/memory.max': 'max',
    'job_7/step_0/task_0/cpu.max': 'max 100000',
    'job_7/step_0/cpuset.cpus.effective': '4-7,12',
    'job_7/step_0/memory.max': 3e9,
    'job_7/memory.max': 2e9,
    'job_8/memory.max': 1e9,
  };
  expect(limitsOf('0::/job_7/step_0/task_0', V2, files)).toEqual({ quota: Infinity, cpuset: 5, bytes: 2e9 });
});

test('under cgroup v1 each controller has a hierarchy, of which a container sees its own part', () => {
  const mounts = [
    '40 31 0:35 /docker/ab /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct',
    '41 31 0:36 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory',
  ];
  const files = {
    'cpu,cpuacct/cpu.cfs_quota_us': 300_000,
    'cpu,cpuacct/cpu.cfs_period_us': 100_000,
    'cpu,cpuacct/inner/cpu.cfs_quota_us': -1,
    'cpu,cpuacct/inner/cpu.cfs_period_us': 100_000,
    'memory/job/step/memory.limit_in_bytes': '9223372036854771712',
    'memory/job/memory.limit_in_bytes': 5e8,
  };
  const groups = '5:memory:/job/step\n4:cpu,cpuacct:/docker/ab/inner\n0::/';
  expect(limitsOf(groups, mounts.join('\n'), files)).toEqual({ quota: 3, cpuset: Infinity, bytes: 5e8 });
});

test('without control groups there are no limits', () => expect(readLimits(scratchFolder())).toEqual(NONE));

test.each([
  ['alone', {}, {}, 16, 16],
  ['under a quota', { quota: 2 }, {}, 16, 2],
  ['under a quota of less than a core', { quota: 0.2 }, {}, 16, 1],
  ['one of four ranks', {}, { OMPI_COMM_WORLD_LOCAL_SIZE: '4' }, 16, 4],
  ['one of four, bound to a socket', {}, { OMPI_COMM_WORLD_LOCAL_SIZE: '4' }, 8, 4],
  ['one of two, bound to a core', {}, { OMPI_COMM_WORLD_LOCAL_SIZE: '2' }, 1, 1],
  ['one of six', {}, { MPI_LOCALNRANKS: '6' }, 16, 2],
  ['one of four, in a job of eight cores', { cpuset: 8 }, { MPI_LOCALNRANKS: '4' }, 8, 2],
  ['on the last node of a step', {}, { SLURM_STEP_TASKS_PER_NODE: '4(x2),2', SLURM_NODEID: '2' }, 16, 8],
  ['with cores for each task', {}, { SLURM_CPUS_PER_TASK: '3' }, 16, 3],
])('the threads of a process on 16 cores: %s', (_, limits, env, affinity, threads) => {
  expect(shareOfCores({ ...NONE, ...limits }, env, affinity, () => 16)).toBe(threads);
});
