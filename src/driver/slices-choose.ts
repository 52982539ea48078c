// Whether a plain call is better solved in slices, and in how many.
import { angleOf } from '../filters/filter.ts';
import type { EigshOptions } from '../request/types.ts';
import type { Task } from '../solvers/task.ts';
import { countIn } from '../spectrum/density.ts';
import { countingRange } from '../spectrum/inertia.ts';
import type { Plan } from './attempt.ts';

/** What a solve holds for each entry of its answer, at an end of the spectrum and inside it. */
export const BYTES_PER_ENTRY = { smallest: 26, interval: 48 };
/** Slices are never planned smaller for want of memory. */
export const FEWEST_PAIRS = 16;
/** Fewer pairs than this are never faster in slices. */
const MANY_PAIRS = 400;
/** The degree of the density that every filter of an interval begins with. */
const COARSE_DEGREE = 64;

// A model of the cost, in the operations of sparse products that take as long. It was fitted to 3D Laplacians.
/** Orthogonalising k vectors of n entries, all through a solve, costs this times n k^2. */
const DENSE_COST = { smallest: 40, interval: 80 };
/** A GPU's dense arithmetic is taken to be this much cheaper, beside its sparse products, than a CPU's. */
const GPU_DISCOUNT = 8;
/** The products for each pair of a slice, times the slice's width as an angle. */
const FILTER_COST = 60;
/** Ordering a matrix, for each nonzero. */
const ORDERING_COST = 3000;
/** Slices are chosen for speed only if they are expected to take less than this share of the time. */
const WORTHWHILE = 0.7;

/** Whether the options leave it to us to slice. Those that tune one solve are taken to ask for one. */
export function maySlice(options: EigshOptions): boolean {
  const { slices, near, method = 'auto', output, initial, preconditioner, degree, blockSize, basisSize } = options;
  const tuned = [slices, near, initial, preconditioner, degree, blockSize, basisSize].some((x) => x !== undefined);
  return !tuned && output !== 'gpu' && ['auto', 'chebyshev', 'lanczos', 'shift-invert'].includes(method);
}

/** The bytes that are left for blocks of vectors. */
export function roomOf({ problem: { ws } }: Task): number {
  return ws.engine.memoryLimit - ws.engine.liveBytes;
}

/** The number of wanted pairs, from what the method is about to compute and will find ready. */
async function wantedCount({ task, method }: Plan): Promise<number> {
  const { goal, spectrum } = task;
  if (goal.target.kind !== 'interval') return goal.target.k;
  const factoriser = method === 'shift-invert' ? await task.factoriser() : undefined;
  if (factoriser) return factoriser.countIn(countingRange(goal, goal.target.interval));
  const { interval } = goal.target;
  return spectrum.guarded(async () => countIn(await spectrum.density(COARSE_DEGREE), interval));
}

/** What one more slice costs: its factorisations, or the higher degree of every slice's filter. */
async function costOfSlice({ task, method }: Plan, count: number): Promise<number> {
  const { problem, spectrum, host } = task;
  const factoriser = method === 'shift-invert' ? await task.factoriser() : undefined;
  if (host && factoriser) return 4 * factoriser.analysis.flops + ORDERING_COST * host.matrix.data.length;
  const { target } = task.goal;
  const range =
    target.kind === 'interval'
      ? target.interval
      : [-Infinity, await spectrum.guarded(() => spectrum.pointAbove(count, 8 * COARSE_DEGREE))];
  const bounds = await spectrum.bounds();
  return (FILTER_COST * count * problem.flops) / (angleOf(bounds, range[1]) - angleOf(bounds, range[0]));
}

/** The pairs in a slice at which a solve is fastest. There is no result if it is best left in one piece. */
export async function fastestSliceSize(planned: Plan): Promise<number | undefined> {
  const { task, method, trivial } = planned;
  const { rows, ws } = task.problem;
  if (trivial || !['chebyshev', 'lanczos', 'shift-invert'].includes(method)) return undefined;
  const kind = task.goal.target.kind === 'interval' ? 'interval' : 'smallest';
  const count = await wantedCount(planned);
  const fits = BYTES_PER_ENTRY[kind] * rows * count <= roomOf(task);
  if (fits && count < MANY_PAIRS) return undefined;

  const dense = (rows * count ** 2) / (ws.engine.adapter.kind === 'hardware' ? GPU_DISCOUNT : 1);
  const overhead = await costOfSlice(planned, count);
  const fastest = Math.max(1, Math.round(Math.min(Math.sqrt((DENSE_COST.interval * dense) / overhead), count / 100)));
  const sliced = fastest * overhead + (DENSE_COST.interval * dense) / fastest;
  return !fits || sliced < WORTHWHILE * (overhead + DENSE_COST[kind] * dense) ? count / fastest : undefined;
}
