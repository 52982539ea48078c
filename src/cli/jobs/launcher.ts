// Which slices of a plan are this process's, from the variables that launchers set. Nothing is sent between ranks.

import { range } from '../../dense/matrix.ts';
import { invalid } from '../../request/checks.ts';

type Environment = Readonly<Record<string, string | undefined>>;

export interface ShareFlags {
  slice?: number;
  rank?: number;
  ranks?: number;
}

interface Place {
  readonly rank: number;
  readonly size: number;
}

const ALONE: Place = { rank: 0, size: 1 };

/** The variable for a process's rank, then those for the number of ranks. mpirun comes first: it may run under Slurm. */
const LAUNCHERS = [
  ['OMPI_COMM_WORLD_RANK', 'OMPI_COMM_WORLD_SIZE'],
  ['PMI_RANK', 'PMI_SIZE'],
  ['PMIX_RANK', 'PMIX_SIZE', 'SLURM_STEP_NUM_TASKS'],
  ['SLURM_PROCID', 'SLURM_STEP_NUM_TASKS', 'SLURM_NTASKS'],
];

function wholeIn(env: Environment, name: string): number | undefined {
  const text = env[name];
  if (!text) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw invalid(`The variable ${name} must be a whole number, not '${text}'; unset it, or give \`slice\`.`);
}

function launcherOf(env: Environment): string[] | undefined {
  // A batch script has the rank 0 of all its job's tasks, although it runs alone until it calls srun.
  const inBatchScript = env.SLURM_JOB_ID && !env.SLURM_STEP_ID;
  return LAUNCHERS.find(([name]) => env[name] && !(name === 'SLURM_PROCID' && inBatchScript));
}

/** Whether other processes may be at work on the plan, which a launcher would kill if this one failed. */
export function isOneOfMany(flags: ShareFlags, env: Environment): boolean {
  return Boolean(launcherOf(env) ?? env.SLURM_ARRAY_TASK_ID) || (flags.ranks ?? 1) > 1;
}

function launchedPlace(env: Environment, flags: ShareFlags): Place {
  const [rankName, ...sizeNames] = launcherOf(env) ?? [];
  const rank = flags.rank ?? wholeIn(env, rankName);
  const size = flags.ranks ?? sizeNames.map((name) => wholeIn(env, name)).find((value) => value !== undefined);
  if (rank === undefined && size === undefined) return ALONE;
  if (rank === undefined) throw invalid('No launcher gave this process a rank; give `rank` beside `ranks`.');
  if (size === undefined)
    throw invalid(`This process has the rank ${rank}, but of how many is unknown; give \`ranks\`.`);
  if (rank >= size) throw invalid(`There is no rank ${rank} among ${size}: ranks are counted from 0.`);
  return { rank, size };
}

/** The place of a task in an evenly spaced Slurm array. */
function arrayPlace(env: Environment, task: number): Place | undefined {
  const [size, min = 0, max, step = 1] = ['COUNT', 'MIN', 'MAX', 'STEP'].map((name) =>
    wholeIn(env, `SLURM_ARRAY_TASK_${name}`),
  );
  const rank = (task - min) / step;
  const even = size !== undefined && (max === undefined || max === min + (size - 1) * step);
  return even && Number.isInteger(rank) && rank >= 0 && rank < size ? { rank, size } : undefined;
}

/** The slices to solve, out of `count`. Processes take them in turn, first the tasks of an array and then their ranks. */
export function shareOf(count: number, flags: ShareFlags, env: Environment): number[] {
  const only = (slice: number): number[] => {
    if (slice < count) return [slice];
    throw invalid(`There is no slice ${slice}: the plan has ${count}, counted from 0.`);
  };
  const dealt = (slices: number[], { rank, size }: Place): number[] => slices.filter((_, i) => i % size === rank);
  if (flags.slice !== undefined) return only(flags.slice);
  const task = wholeIn(env, 'SLURM_ARRAY_TASK_ID');
  const place = task === undefined ? ALONE : arrayPlace(env, task);
  // An uneven array, such as 2,3,9, names the slices themselves.
  return dealt(place ? dealt(range(0, count), place) : only(task as number), launchedPlace(env, flags));
}
