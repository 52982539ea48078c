// The cores and the memory that this process may count on. A container or a batch system often allows less than the
// machine has, and Node knows only the affinity of the process and the memory limit of its own control group.
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';

type Environment = Readonly<Record<string, string | undefined>>;

/** The least that any control group above the process allows. Each is Infinity where there is no limit. */
export interface Limits {
  /** Seconds of processor time a second. */
  readonly quota: number;
  /** The processors that the group's processes may run on. */
  readonly cpuset: number;
  readonly bytes: number;
}

/** The variables in which Open MPI, MPICH and Intel MPI, Cray's PMI and PALS give the number of ranks on this machine. */
const LOCAL_RANKS = ['OMPI_COMM_WORLD_LOCAL_SIZE', 'MPI_LOCALNRANKS', 'PMI_LOCAL_SIZE', 'PALS_LOCAL_SIZE'];

function linesOf(path: string): string[] {
  try {
    return readFileSync(path, 'latin1').trim().split('\n');
  } catch {
    return [];
  }
}

/** The folders of the process's groups for a controller, and of their ancestors, under cgroup v1 and v2. */
function groupFolders(groups: string[][], mounts: string[][], controller: string): string[] {
  return mounts.flatMap((fields) => {
    const [top, mountPoint] = fields.slice(3, 5);
    const [type, , options = ''] = fields.slice(fields.indexOf('-') + 1);
    const isV2 = type === 'cgroup2';
    if (!isV2 && !(type === 'cgroup' && options.split(',').includes(controller))) return [];
    const group = groups.find(([, names]) => (isV2 ? names === '' : names?.split(',').includes(controller)));
    const path = group?.slice(2).join(':');
    if (path === undefined) return [];
    // A container may be shown only its own part of the hierarchy.
    const steps = path.startsWith(top) ? path.slice(top.length).split('/').filter(Boolean) : [];
    return Array.from({ length: steps.length + 1 }, (_, depth) => [mountPoint, ...steps.slice(0, depth)].join('/'));
  });
}

/** The number of processors in a list such as 0-3,8. */
function countListed(list: string): number {
  const ranges = list.split(',').map((range) => range.split('-').map((end) => Number.parseInt(end, 10)));
  return ranges.reduce((count, [first, last = first]) => count + last - first + 1, 0);
}

/** `root` stands before every path. */
export function readLimits(root = ''): Limits {
  const groups = linesOf(`${root}/proc/self/cgroup`).map((line) => line.split(':'));
  const mounts = linesOf(`${root}/proc/self/mountinfo`).map((line) => line.split(' '));
  const least = (controller: string, limitsIn: (read: (file: string) => string) => number[]): number => {
    const found = groupFolders(groups, mounts, controller).flatMap((folder) =>
      limitsIn((file) => linesOf(`${root}${folder}/${file}`)[0] ?? ''),
    );
    // No limit is written as max, or as -1.
    return Math.min(...found.filter((limit) => limit > 0));
  };
  const ratio = ([quota, period]: string[]): number => Number(quota) / Number(period);
  return {
    quota: least('cpu', (read) =>
      [read('cpu.max').split(' '), ['cpu.cfs_quota_us', 'cpu.cfs_period_us'].map(read)].map(ratio),
    ),
    cpuset: least('cpuset', (read) => ['cpuset.cpus.effective', 'cpuset.effective_cpus'].map(read).map(countListed)),
    bytes: least('memory', (read) => ['memory.max', 'memory.limit_in_bytes'].map(read).map(Number)),
  };
}

function localRanks(env: Environment): number {
  const stated = LOCAL_RANKS.map((name) => Number(env[name])).find((count) => count >= 1);
  // Slurm lists the tasks of each node of a step, with runs shortened: 2(x3),1 is 2, 2, 2, 1.
  const runs = [...(env.SLURM_STEP_TASKS_PER_NODE ?? '').matchAll(/(\d+)(?:\(x(\d+)\))?/g)];
  const tasks = runs.flatMap(([, count, nodes = 1]) => new Array<number>(Number(nodes)).fill(Number(count)));
  return stated ?? (tasks[Number(env.SLURM_NODEID ?? 0)] || 1);
}

/**
 * The threads that keep a process's share of the cores busy. `affinity` is how many it may run on, which is its share
 * already if a launcher has bound it. A thread beyond the quota would stall the others whenever it was throttled.
 */
export function shareOfCores(limits: Limits, env: Environment, affinity: number, cores: () => number): number {
  const ranks = localRanks(env);
  const shared = Math.min(limits.quota, limits.cpuset, ranks > 1 ? cores() : Infinity);
  return Math.max(1, Math.min(affinity, Math.floor(shared / ranks), Number(env.SLURM_CPUS_PER_TASK) || Infinity));
}

let limits: Limits | undefined;

/** How many threads can run at once over one shared memory. */
export function availableThreads(): number {
  limits ??= readLimits();
  return shareOfCores(limits, process.env, availableParallelism(), () => cpus().length || Infinity);
}

/** The machine's memory in bytes, or less if a control group says so. */
export function machineMemory(): number {
  limits ??= readLimits();
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, limits.bytes);
}
