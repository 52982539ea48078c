// Solving a request slice by slice, in this process.
import { addStats } from '../driver/monitor.ts';
import { onDevice, type Result, resultOf } from '../driver/result.ts';
import { chooseEngine } from '../driver/route.ts';
import { OVERLAP, planSlices, type Slice, type SlicePlan } from '../driver/slices.ts';
import { solve } from '../driver/solve.ts';
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import { leaseEngine } from '../problem/engines.ts';
import type { Input } from '../problem/input.ts';
import { formToUpload, pencilOf } from '../problem/pencil.ts';
import type { Request } from '../request/request.ts';
import type { EigenResult, Progress } from '../request/types.ts';
import { allocateVectors, joinShares, Seams } from './join.ts';
import { orthogonalised } from './orthogonalise.ts';

const OUT_OF_ITERATIONS = 'Stopped by `maxIterations` before the last slice; raise it to go on.';

const solveUnsliced = (input: Input, request: Request) => solve(input, { ...request, slices: 1 }) as Promise<Result>;

/** One slice as an ordinary solve. The request is that of the whole. */
export function solveSlice(input: Input, request: Request, { interval, tol }: Slice): Promise<Result> {
  return solveUnsliced(input, { ...request, target: { kind: 'interval', interval }, tol, output: 'host' });
}

/** Keeps the matrix on the device from one slice to the next, until the result is called. */
export async function holdUpload(input: Input, request: Request): Promise<() => void> {
  const pencil = pencilOf(input);
  const { matrix, scaling } = pencil;
  const lease = await leaseEngine({ ...request, ...(await chooseEngine(pencil, request, false)).engine });
  try {
    const held =
      matrix && matrix === input.matrix
        ? lease.uploads.acquire(formToUpload(input, matrix), scaling.scale, true)
        : undefined;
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
async function* solveShares(input: Input, request: Request, planned: SlicePlan): AsyncGenerator<Result> {
  const slices = [...planned.slicing.slices];
  const seams = new Seams({ ...planned.slicing, slices });
  const { maxIterations, onProgress } = request;
  const { k, kind } = request.target;
  const release = await holdUpload(input, request);
  try {
    for (let i = 0, iterations = 0; i < slices.length && seams.missing > 0; i++) {
      const later = slices.slice(i + 1).reduce((sum, { expected }) => sum + expected, 0);
      const report = (progress: Progress): void => {
        const wanted = k ?? seams.kept + Math.max(progress.wanted, slices[i].expected) + later;
        const converged = Math.min(wanted, seams.kept + progress.converged);
        onProgress?.({ ...progress, iteration: iterations + progress.iteration, converged, wanted });
      };
      const limited = { ...request, maxIterations: maxIterations - iterations, onProgress: report };
      const found = await solveSlice(input, limited, slices[i]);
      iterations += found.stats.iterations;
      const short = k !== undefined && !slices[i + 1] && found.converged && seams.beyond(found).length < seams.missing;
      const further = short && furtherSlice(slices[i], kind === 'largest');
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
export async function solveInSlices(input: Input, request: Request, given?: SlicePlan): Promise<Result> {
  const planned = given ?? (await planSlices(input, request));
  const { slicing } = planned;
  // One solve can stop within a cluster, where a slice has to take all of it.
  if (!given && slicing.slices.length === 1) {
    const whole = await solveUnsliced(input, request);
    return { ...whole, stats: addStats(planned.stats, whole.stats) };
  }
  const shares: Result[] = [];
  for await (const share of solveShares(input, request, planned)) {
    const sound = ({ values, converged }: Result): boolean => converged && values.length > 0;
    const earlier = sound(share) ? shares.filter(sound) : [];
    shares.push(earlier.length > 0 ? await orthogonalised(input, request, share, earlier) : share);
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
  const result = {
    ...whole,
    vectors: gather('vectors'),
    ...(input.complex && { vectorsImag: gather('vectorsImag') }),
  };
  return request.output === 'gpu' ? onDevice(result, request) : result;
}

/** WebGPU does not say how much memory a device has, so running out is how we learn it. A lost one is opened again. */
export async function retryInSlices(input: Input, request: Request, outOfMemory: WebeigsError): Promise<Result> {
  for (const slices of [4, 16]) {
    try {
      return await solveInSlices(input, { ...request, slices });
    } catch (error) {
      if (!(error instanceof WebeigsError && error.code === 'OUT_OF_MEMORY')) throw error;
    }
  }
  throw outOfMemory;
}

/** The results of `eigshSlices`, for a call that began at `started`. */
export async function* eachSlice(input: Input, request: Request, started: number): AsyncGenerator<EigenResult> {
  let [since, warnings] = [started, input.warnings];
  for await (const share of solveShares(input, request, await planSlices(input, request))) {
    request.throwIfListenerFailed();
    const placed = request.output === 'gpu' ? await onDevice(share, request) : share;
    yield resultOf({ ...placed, warnings: [...warnings, ...share.warnings] }, since);
    [since, warnings] = [performance.now(), []];
  }
}
