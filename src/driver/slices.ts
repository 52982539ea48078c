// From a request to a list of overlapping intervals, each of which is an ordinary solve.
import { hasPolynomials } from '../block/problem.ts';
import { AFFORDABLE_FLOPS } from '../cost/model.ts';
import { formatBytes, WebeigsError } from '../errors.ts';
import { clip, type Range } from '../filters/filter.ts';
import type { Input } from '../problem/input.ts';
import { unscaleValue } from '../problem/scaling.ts';
import type { Request } from '../request/request.ts';
import type { EigshOptions, Stats } from '../request/types.ts';
import { subspaceBytes } from '../solvers/subspace/iteration.ts';
import type { Task } from '../solvers/task.ts';
import { type Cuts, cutByDensity, cutByInertia, overshoots, type Stretch } from '../spectrum/cuts.ts';
import { Call } from './call.ts';
import { canRun, solverFor } from './methods.ts';
import { roomOf, SLICE_PAIRS } from './route.ts';
import { scaledTarget } from './task.ts';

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
export interface SlicePlan {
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
const GUARDS = 16;
/** The pairs in a slice, where the caller takes slices one by one and has not said how many. */
const USUAL_PAIRS = 256;

const asInterval = (task: Task): Task => ({
  ...task,
  criterion: { ...task.criterion, target: { kind: 'interval', interval: task.spectrum.enclosure } },
});

/** The most pairs that one slice may be planned to hold: it may turn out to hold half as many again. */
function pairsThatFit(task: Task): number {
  const bytes = 1.5 * subspaceBytes(asInterval(task), 1);
  const pairs = Math.floor(roomOf(task) / bytes) - GUARDS;
  if (pairs >= SLICE_PAIRS.fewest) return pairs;
  const { backend } = task.problem.ws.engine;
  const sizes = `${formatBytes((SLICE_PAIRS.fewest + GUARDS) * bytes)}, and the ${backend} engine has ${formatBytes(roomOf(task))} left`;
  throw new WebeigsError(
    'TOO_LARGE',
    `Even a small slice needs ${sizes}; raise \`memory\` if you set it, or use another \`backend\` or machine.`,
  );
}

async function cut(task: Task, stretch: Stretch): Promise<Cuts> {
  const { problem, criterion, spectrum } = task;
  const byInertia = async (maxFlops?: number): Promise<Cuts | undefined> => {
    const factoriser = await problem.inertia?.(maxFlops);
    return factoriser && cutByInertia(factoriser, criterion, spectrum.enclosure, stretch);
  };
  const cuts = await (hasPolynomials(problem)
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
async function requireIntervals(task: Task, { method }: Request): Promise<void> {
  if (method === 'auto') return;
  await solverFor(method, task);
  if (await canRun(method, asInterval(task))) return;
  const remedy = "use `method: 'chebyshev'`, or leave `method` out";
  throw new WebeigsError('UNSUPPORTED', `Slices are intervals, which the method '${method}' cannot solve; ${remedy}.`);
}

/** Cuts the request into about `slicesFor(count)` slices. */
async function plan({ session, task, request, monitor }: Call, slicesFor: Stretch['slicesFor']): Promise<SlicePlan> {
  const { tol, target: asked } = request;
  const { origin } = task.criterion;
  const target = scaledTarget(session, asked);
  const given = asked.kind === 'interval' ? asked.interval : undefined;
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
    const ends = [edges[i] - overlaps[i], edges[i + 1] + overlaps[i + 1]].map((edge) =>
      unscaleValue(session.scaling, edge),
    );
    // The caller's own ends are passed on to the bit.
    const lo = (i === 0 ? given?.[0] : undefined) ?? Math.min(...ends);
    const hi = (i === last ? given?.[1] : undefined) ?? Math.max(...ends);
    const sizes = span(i).map((edge) => Math.abs(edge - origin));
    const size = Math.max(0, ...sizes.filter(Number.isFinite));
    const clear = Math.min(overlaps[i] || Infinity, overlaps[i + 1] || Infinity) / (CLEARANCE * size);
    // The last slice of a count holds values that are not wanted, which must not set the scale of `tol`.
    const share = stretch.k !== undefined && i === last && i > 0 ? Math.max(0.01, sizes[0] / size) : 1;
    const expected = Math.max(0, Math.round(count));
    return { interval: [lo, hi], tol: Math.min(share * tol, Math.max(clear, TIGHTEST)), expected };
  });
  const [smallest, largest] = ['smallest', 'largest'].map((kind) => (asked.kind === kind ? asked.k : undefined));
  return { slicing: { smallest, largest, tol, slices }, stats: monitor.stats() };
}

/** Slices of about so many pairs, if the spectrum can be cut into them. */
export async function planIfWorthwhile(call: Call, pairs: number): Promise<SlicePlan | undefined> {
  const slicesFor = (count: number) => Math.max(Math.round(count / pairs), Math.ceil(count / pairsThatFit(call.task)));
  const planned = await plan(call, slicesFor);
  const counts = planned.slicing.slices.map(({ expected }) => expected);
  return counts.length > 1 && !overshoots(counts, call.request.target.k) ? planned : undefined;
}

/** Plans the number of slices that the request gives, or else slices of a modest size that fit the engine. */
export function planSlices(input: Input, request: Request): Promise<SlicePlan> {
  if (request.target.kind === 'near') {
    throw new WebeigsError('UNSUPPORTED', 'The eigenvalues `near` a shift cannot be sliced; give an `interval`.');
  }
  return Call.run(input, request, async (call) => {
    await call.balance();
    await requireIntervals(call.task, request);
    if (request.method !== 'auto') call.monitor.choose(request.method);
    return plan(call, (count) => request.slices ?? Math.ceil(count / Math.min(USUAL_PAIRS, pairsThatFit(call.task))));
  });
}
