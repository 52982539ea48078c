// From a request to a list of overlapping intervals, each of which is an ordinary solve.
import { formatBytes, WebeigsError } from '../errors.ts';
import { clip, type Range } from '../filters/filter.ts';
import type { Input } from '../problem/input.ts';
import { toOuter } from '../problem/scaling.ts';
import { type Session, withSession } from '../problem/session.ts';
import { DEFAULT_TOL } from '../request/request.ts';
import type { EigshOptions, Stats } from '../request/types.ts';
import type { Task } from '../solvers/task.ts';
import { type Cuts, cutByDensity, cutByInertia, type Stretch } from '../spectrum/cuts.ts';
import { canRun, solverFor } from './methods.ts';
import { statsOf } from './result.ts';
import { BYTES_PER_ENTRY, FEWEST_PAIRS, roomOf } from './slices-choose.ts';
import { AFFORDABLE_FLOPS, hasMoments, surveyTask } from './survey.ts';
import { targetOf } from './task.ts';

export interface Slice {
  /** It reaches a little way into its neighbours. */
  readonly interval: Range;
  /** What the slice must be solved to, for the whole to meet its own. */
  readonly tol: number;
  /** The estimated number of its eigenvalues. */
  readonly expected: number;
}

/** Slices in the order in which they are joined: ascending, or descending with `largest`. */
export interface Slicing extends Pick<EigshOptions, 'smallest' | 'largest'> {
  readonly tol: number;
  readonly slices: readonly Slice[];
}

/** A slicing, with what it cost to plan. */
export interface PlannedSlices {
  readonly slicing: Slicing;
  readonly stats: Stats;
}

/** How far a slice reaches into a neighbour, as a share of the narrower of the two. */
export const OVERLAP = 0.02;
/** Residuals are held this far under an overlap, so that a gap in it is a true one. */
const CLEARANCE = 300;
/** The tightest `tol` that a slice is given for the sake of that clearance. */
const TIGHTEST = 1e-12;
/** The columns that a solve needs beyond its share for each pair. */
const SPARES = 16;
/** The pairs in a slice, where the caller takes slices one by one and has not said how many. */
const USUAL_PAIRS = 256;

/** The most pairs that one slice may be planned to hold. */
export function pairsThatFit(task: Task): number {
  const bytes = 1.5 * BYTES_PER_ENTRY.interval * task.problem.rows;
  const pairs = Math.floor(roomOf(task) / bytes) - SPARES;
  if (pairs >= FEWEST_PAIRS) return pairs;
  const { backend } = task.problem.ws.engine;
  const sizes = `${formatBytes((FEWEST_PAIRS + SPARES) * bytes)}, and the ${backend} engine has ${formatBytes(roomOf(task))} left`;
  throw new WebeigsError('TOO_LARGE', `Even a small slice needs ${sizes}; use another \`backend\` or machine.`);
}

async function cut(task: Task, stretch: Stretch): Promise<Cuts> {
  const { problem, goal, spectrum } = task;
  const byInertia = async (maxFlops?: number): Promise<Cuts | undefined> => {
    const factoriser = problem.constraint ? undefined : await task.factoriser(maxFlops);
    return factoriser && cutByInertia(factoriser, goal, spectrum.enclosure, stretch);
  };
  const cuts = await (hasMoments(task)
    ? cutByDensity(spectrum, stretch, () => byInertia(AFFORDABLE_FLOPS))
    : byInertia());
  const [lo, hi] = stretch.range;
  return cuts ?? { edges: [lo, hi], counts: [stretch.k ?? 0], extent: spectrum.enclosure };
}

/** Joins to its neighbour each slice that is so narrow, beside the size of its values, that rounding would blur its seam. */
function withoutSlivers({ edges, counts, extent }: Cuts, origin: number): Cuts {
  const [kept, sums] = [[edges[0]], [counts[0]]];
  const end = Math.min(edges[counts.length], extent[1]);
  for (let i = 1; i < counts.length; i++) {
    const room = Math.min(edges[i] - Math.max(kept[kept.length - 1], extent[0]), end - edges[i]);
    if (OVERLAP * room > CLEARANCE * TIGHTEST * Math.abs(edges[i] - origin)) {
      kept.push(edges[i]);
      sums.push(0);
    }
    sums[sums.length - 1] += counts[i];
  }
  return { edges: [...kept, edges[counts.length]], counts: sums, extent };
}

/** Refuses a forced method now, and not at the first slice, which may be solved on another day. */
async function requireIntervals(task: Task, { method = 'auto' }: EigshOptions): Promise<void> {
  if (method === 'auto') return;
  await solverFor(method, task);
  const target = { kind: 'interval', interval: task.spectrum.enclosure } as const;
  if (await canRun(method, { ...task, goal: { ...task.goal, target } })) return;
  const remedy = "use `method: 'chebyshev'`, or leave `method` out";
  throw new WebeigsError('UNSUPPORTED', `Slices are intervals, which the method '${method}' cannot solve; ${remedy}.`);
}

/** Cuts the request into about `slicesFor(count)` slices. */
export async function planInSession(
  session: Session,
  task: Task,
  options: EigshOptions,
  slicesFor: Stretch['slicesFor'],
): Promise<PlannedSlices> {
  const { smallest, largest, tol = DEFAULT_TOL } = options;
  const { origin } = task.goal;
  const target = targetOf(session, options);
  const stretch: Stretch =
    target.kind === 'interval'
      ? { range: target.interval, slicesFor }
      : { range: [-Infinity, Infinity], k: target.k, slicesFor };
  const { edges, counts, extent } = withoutSlivers(await cut(task, stretch), origin);
  const last = counts.length - 1;
  const span = (i: number): Range => clip([edges[i], edges[i + 1]], extent);
  const overlaps = edges.map((_, i) => {
    if (i === 0 || i > last) return 0;
    return OVERLAP * Math.min(...[span(i - 1), span(i)].map(([lo, hi]) => hi - lo));
  });

  const slices = counts.map((count, i): Slice => {
    const ends = [edges[i] - overlaps[i], edges[i + 1] + overlaps[i + 1]].map((edge) => toOuter(session.frame, edge));
    // The caller's own ends are passed on to the bit.
    const lo = (i === 0 ? options.interval?.[0] : undefined) ?? Math.min(...ends);
    const hi = (i === last ? options.interval?.[1] : undefined) ?? Math.max(...ends);
    const sizes = span(i).map((edge) => Math.abs(edge - origin));
    const size = Math.max(0, ...sizes.filter(Number.isFinite));
    const clear = Math.min(overlaps[i] || Infinity, overlaps[i + 1] || Infinity) / (CLEARANCE * size);
    // The last slice of a count holds values that are not wanted, which must not set the scale of `tol`.
    const share = stretch.k !== undefined && i === last && i > 0 ? Math.max(0.01, sizes[0] / size) : 1;
    const expected = Math.max(0, Math.round(count / (session.input.complex ? 2 : 1)));
    return { interval: [lo, hi], tol: Math.min(share * tol, Math.max(clear, TIGHTEST)), expected };
  });
  return { slicing: { smallest, largest, tol, slices }, stats: statsOf(session, options.profile) };
}

/** Plans the number of slices that the options give, or else slices of a modest size that fit the engine. */
export function planSlices(input: Input, options: EigshOptions): Promise<PlannedSlices> {
  if (options.near !== undefined) {
    throw new WebeigsError('UNSUPPORTED', 'The eigenvalues `near` a shift cannot be sliced; give an `interval`.');
  }
  return withSession(input, { ...options, negate: options.largest !== undefined }, async (session) => {
    const task = await surveyTask(session, options);
    await requireIntervals(task, options);
    const slicesFor = (count: number): number =>
      options.slices ?? Math.ceil(count / Math.min(USUAL_PAIRS, pairsThatFit(task)));
    return planInSession(session, task, options, slicesFor);
  });
}
