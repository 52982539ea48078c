// Solving a request slice by slice, in this process.

import type { Plan } from '../driver/attempt.ts';
import { addStats, type Findings, resultOf } from '../driver/result.ts';
import { OVERLAP, type PlannedSlices, pairsThatFit, planInSession, planSlices, type Slice } from '../driver/slices.ts';
import { onDevice, type Review, solve } from '../driver/solve.ts';
import type { Range } from '../filters/filter.ts';
import type { Input } from '../problem/input.ts';
import { scaleMatrix } from '../problem/scaling.ts';
import { leaseFor, type Session } from '../problem/session.ts';
import { countOf } from '../request/request.ts';
import type { EigenResult, EigshOptions, Progress } from '../request/types.ts';
import { overshoots } from '../spectrum/cuts.ts';
import { allocateVectors, joinShares, Seams } from './join.ts';
import { orthogonalised } from './orthogonalise.ts';

const OUT_OF_ITERATIONS = 'Stopped by `maxIterations` before the last slice; raise it to go on.';

/** One slice as an ordinary solve. `options` are those of the whole request. */
export function solveSlice(input: Input, options: EigshOptions, { interval, tol }: Slice): Promise<Findings> {
  return solve(input, { ...options, smallest: undefined, largest: undefined, output: 'host', interval, tol });
}

/** Keeps the matrix on the device from one slice to the next, until the result is called. */
export async function holdUpload(input: Input, options: EigshOptions): Promise<() => void> {
  const scaled = input.matrix && !input.mass ? scaleMatrix(input.matrix, undefined, 1, true) : undefined;
  const lease = await leaseFor(input, options);
  try {
    const held = scaled?.frame.shift === 0 ? lease.uploads.acquire(scaled.matrix, scaled.frame.scale, true) : undefined;
    return () => {
      held?.release();
      lease.release();
    };
  } catch (error) {
    lease.release();
    throw error;
  }
}

/** A slice beyond the last, for a count that the estimate fell short of. */
function furtherSlice(last: Slice, descending: boolean): Slice | undefined {
  const [lo, hi] = last.interval;
  const edge = descending ? lo : hi;
  const width = Number.isFinite(hi - lo) ? hi - lo : Math.abs(edge) || 1;
  const [back, on] = [2 * OVERLAP * width, 2 * width];
  const interval: Range = descending ? [edge - on, edge + back] : [edge - back, edge + on];
  return Number.isFinite(edge + on) ? { ...last, interval } : undefined;
}

/** Each slice's share of the answer, in the order of the slicing. Its vectors are views of the slice's. */
async function* solveShares(input: Input, options: EigshOptions, planned: PlannedSlices): AsyncGenerator<Findings> {
  const slices = [...planned.slicing.slices];
  const seams = new Seams({ ...planned.slicing, slices });
  const { maxIterations = Infinity, onProgress } = options;
  const k = countOf(options)?.k;
  const release = await holdUpload(input, options);
  try {
    for (let i = 0, iterations = 0; i < slices.length && seams.missing > 0; i++) {
      const later = slices.slice(i + 1).reduce((sum, { expected }) => sum + expected, 0);
      const report = (progress: Progress): void => {
        const wanted = k ?? seams.kept + Math.max(progress.wanted, slices[i].expected) + later;
        const converged = Math.min(wanted, seams.kept + progress.converged);
        onProgress?.({ ...progress, iteration: iterations + progress.iteration, converged, wanted });
      };
      const limited = { ...options, maxIterations: maxIterations - iterations, onProgress: report };
      const found = await solveSlice(input, limited, slices[i]);
      iterations += found.stats.iterations;
      const short = k !== undefined && !slices[i + 1] && found.converged && seams.beyond(found).length < seams.missing;
      const further = short && furtherSlice(slices[i], options.largest !== undefined);
      if (further) slices.push(further);

      const { start, ...share } = seams.share(found);
      const columns = (data: Float64Array): Float64Array =>
        data.subarray(start * share.rows, (start + share.values.length) * share.rows);
      const stopped = iterations >= maxIterations && i + 1 < slices.length && seams.missing > 0;
      yield {
        ...share,
        vectors: columns(found.vectors),
        ...(found.vectorsImag && { vectorsImag: columns(found.vectorsImag) }),
        stats: i === 0 ? addStats(planned.stats, share.stats) : share.stats,
        ...(stopped && {
          converged: false,
          completeness: 'unchecked',
          warnings: [...share.warnings, OUT_OF_ITERATIONS],
        }),
      };
      if (stopped) return;
    }
  } finally {
    release();
  }
}

/** Solves all the slices, and joins them into one answer. It plans them itself if it has to. */
export async function solveInSlices(input: Input, options: EigshOptions, given?: PlannedSlices): Promise<Findings> {
  const planned = given ?? (await planSlices(input, options));
  const { slicing } = planned;
  // One solve can stop within a cluster, where a slice has to take all of it.
  if (!given && slicing.slices.length === 1) {
    const whole = await solve(input, options);
    return { ...whole, stats: addStats(planned.stats, whole.stats) };
  }
  const shares: Findings[] = [];
  for await (const share of solveShares(input, options, planned)) {
    const sound = ({ values, converged }: Findings): boolean => converged && values.length > 0;
    const earlier = sound(share) ? shares.filter(sound) : [];
    shares.push(
      earlier.length > 0 ? await orthogonalised(input, { ...options, tol: slicing.tol }, share, earlier) : share,
    );
  }
  const whole = joinShares(slicing, shares);
  const gather = (key: 'vectors' | 'vectorsImag'): Float64Array => {
    const all = allocateVectors(whole.rows, whole.values.length, 'take them slice by slice with `eigshSlices`');
    let offset = 0;
    for (const share of slicing.largest ? [...shares].reverse() : shares) {
      all.set(share[key] ?? [], offset);
      offset += share.vectors.length;
    }
    return all;
  };
  const findings = {
    ...whole,
    vectors: gather('vectors'),
    ...(input.complex && { vectorsImag: gather('vectorsImag') }),
  };
  return options.output === 'gpu' ? onDevice(input, findings, options) : findings;
}

/** A way to solve a planned request in slices of about `pairs`, if its spectrum can be cut. */
export async function detourBySlices(
  session: Session,
  { task }: Plan,
  options: EigshOptions,
  pairs: number,
): ReturnType<Review> {
  const slicesFor = (count: number): number =>
    Math.max(Math.round(count / pairs), Math.ceil(count / pairsThatFit(task)));
  const planned = await planInSession(session, task, options, slicesFor);
  const counts = planned.slicing.slices.map(({ expected }) => expected);
  const pays = counts.length > 1 && !overshoots(counts, countOf(options)?.k);
  return pays ? () => solveInSlices(session.input, options, planned) : undefined;
}

/** The results of `eigshSlices`, for a call that began at `started`. */
export async function* eachSlice(input: Input, options: EigshOptions, started: number): AsyncGenerator<EigenResult> {
  let [since, warnings] = [started, input.warnings];
  for await (const share of solveShares(input, options, await planSlices(input, options))) {
    const placed = options.output === 'gpu' ? await onDevice(input, share, options) : share;
    yield resultOf({ ...placed, warnings: [...warnings, ...share.warnings] }, since);
    [since, warnings] = [performance.now(), []];
  }
}
