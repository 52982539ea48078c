// Every decision about what runs, and where. Each function returns data, and solve.ts acts on it.
import { availableThreads } from '#host/threads';
import { hasPolynomials } from '../block/problem.ts';
import * as cost from '../cost/model.ts';
import type { Engine } from '../engine/engine.ts';
import { recordOf } from '../engine/webgpu/record.ts';
import { formatBytes, WebeigsError } from '../errors.ts';
import { angleOf } from '../filters/filter.ts';
import { adapterName, leaseEngine } from '../problem/engines.ts';
import { isGpuOperator } from '../problem/input.ts';
import type { Pencil } from '../problem/pencil.ts';
import type { Request } from '../request/request.ts';
import type { Method, Provenance, RunOptions } from '../request/types.ts';
import { isCrowded } from '../solvers/subspace/schedule.ts';
import { filterWork } from '../solvers/subspace/work.ts';
import { type FilterWork, type SolverResult, suitsOneVector, type Task, workingPrecision } from '../solvers/task.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import type { Fill } from '../sparse/factor/estimate.ts';
import { countIn } from '../spectrum/density.ts';
import { countingRange } from '../spectrum/inertia.ts';
import { canRun, definitionOf, solverFor } from './methods.ts';

// The constants that govern the choice.

/** Up to this order a dense solve takes milliseconds. */
const ALWAYS_DENSE = 200;
/** Up to this order it is the best way to this share of a spectrum. When it is named, it may go a quarter further. */
const DENSE = { rows: 8000, share: 1 / 5 };
/** A quadrature may understate the share in an interval by this much. An exact count may take this part of rows^3. */
const DENSE_COUNT = { understated: 0.75, flops: 1 / 20 };
/** With rows that differ in size by more than this, only a factorisation sees the small ones, and only in f64. */
const SEVERE_GRADING = 1e11;
/** A filter whose degree, summed over all passes, is beyond this meets a stiff problem. A GPU keeps all others. */
const STIFF_DEGREE = 3000;
/** An emulated GPU is this much slower than the host that would factorise. */
const EMULATION_SLOWDOWN = 2.5;
/** The estimate for a stiff problem is far too low, so a factorisation of this many operations is always worth having. */
const STIFF_FLOPS = 2e9;
/** LOBPCG with multigrid takes some tens of iterations, each worth some hundreds of products, however stiff the matrix. */
const MULTIGRID_PRODUCTS = 10 * STIFF_DEGREE;
/** One vector's estimate is of the first restart, and may be this many times too low. */
const ONE_VECTOR_ERROR = 4;
/** The columns that a block has beyond the wanted ones. */
const GUARDS = 10;
/** Factors that are worth having seldom hold fewer than this many entries for each of the matrix. */
const LEAST_FILL = 3;
/** The fill of a mesh is predicted to this factor. That of a network may be far less than predicted. */
const FILL_ERROR = 1.3;
/**
 * So an ordering is tried whatever the prediction, once filtering would take this many times as long. Only a network
 * with few entries a row is likely to surprise.
 */
const ORDERING_STAKE = { fewEntries: 10, few: 4, many: 30 };
/** The columns that `shift-invert` solves for, for each pair. */
const SOLVES_PER_PAIR = 6;
/** No filter gains eight digits with a lower degree than this. */
const LEAST_DEGREE = 100;
/** The inverse of a mass is a recurrence inside each step, which runs this far below the speed of a fused one. */
const MASS_SLOWDOWN = 8;
/** With fewer operations than this a row, about 28 entries, a CPU's products cost less than orthogonalising. */
const SHORT_ROW_FLOPS = 60;
/** A GPU takes Lanczos if that is expected to need less than this share of the time. The model flatters it by a fifth. */
const LANCZOS_GAIN = 0.8;
/** Even so, block Lanczos wins on a CPU from this many pairs on, if its basis is too small to matter to the peak memory. */
const BLOCK_LANCZOS = { pairs: 64, bytes: 2 ** 27 };
/** Where it is chosen there, it takes about this share of the time that subspace iteration is estimated at. */
const LANCZOS_SHARE = 0.6;
/** Fewer pairs are never faster in slices, and slices are never planned smaller for want of memory. */
export const SLICE_PAIRS = { worthwhile: 400, fewest: 16 };
/** Slices are chosen for speed only if they are expected to take less than this share of the time. */
const SLICING_GAIN = 0.7;
/** The most that the vectors of one answer may take, when slices are what lets the device compute them. */
const MAX_ANSWER_BYTES = 2 ** 34;
/** A factorisation of up to this many operations is tried before a solve is given up: some minutes. */
const LAST_RESORT_FLOPS = 1e13;

/** An interval's pairs are not counted when the engine is chosen, so it is taken to cost as much as this many. */
const UNCOUNTED_PAIRS = 64;
/** What a GPU without double-single arithmetic is asked for, before the host takes over. */
const SINGLE_TOL = 1e-4;

export const WARNINGS = {
  tooTall: 'The matrix has too many rows for the buffers of this GPU, so the CPU engine did the work.',
  noDouble: 'This adapter failed the test of double-single arithmetic, so the pairs were refined in f64 on the host.',
  noDoubleAtAll: 'This adapter failed the test of double-single arithmetic, so the CPU did the work.',
  floor:
    "`tol` is below the floor of the GPU's double-single arithmetic, so the pairs were refined in f64 on the host.",
  range: 'The rows differ too much in size for the range of f32, so the pairs were computed in f64 on the host.',
};

// 1. The engine, from the matrices and the machine.

/** The options that move a call to the CPU engine. */
export const ON_HOST = { backend: 'cpu', device: undefined, adapter: undefined, engine: undefined } as const;

export interface Placement extends Provenance {
  /** What to lay over the caller's options, to get the engine to start on. */
  readonly engine: RunOptions;
  /** Whether the call is on a GPU that the CPU engine can take over from. */
  readonly movable: boolean;
  /** Whether that GPU was asked for by name, and so keeps a basis whose solves are on the host. */
  readonly pinned: boolean;
  /** Whether the caller would take an answer from the CPU engine alone. */
  readonly optional: boolean;
}

async function cpuInstead(request: Request, ...warnings: string[]): Promise<Placement> {
  const { engine, release } = await leaseEngine({ ...request, ...ON_HOST });
  release();
  const fixed = { movable: false, pinned: true, optional: false };
  return { ...fixed, engine: ON_HOST, backend: 'cpu', adapter: adapterName(engine), warnings };
}

/** Whether `webeigs check` has seen the CPU engine beat this adapter on so much work, with no more threads than now. */
function cpuWins({ adapter }: Engine, { data }: CsrMatrix, { target, threads }: Request): boolean {
  const { crossover } = recordOf(adapter);
  const work = data.length * (target.k ?? UNCOUNTED_PAIRS);
  return crossover !== undefined && work < crossover.work && (threads ?? availableThreads()) >= crossover.threads;
}

/** What to tell the caller as the CPU engine takes over from a GPU that failed so. Any other error is thrown again. */
function excuseFor(error: unknown, optional: boolean): string {
  if (!(optional && error instanceof WebeigsError && error.code === 'GPU_VALIDATION')) throw error;
  return `The CPU engine did the work. ${error.message}`;
}

/** Where to start again after an error: a kernel that does not compile or is wrong leaves the CPU engine. */
export function chooseEngineAfter(
  error: unknown,
  { optional = false }: Partial<Placement>,
  request: Request,
): Promise<Placement> {
  return cpuInstead(request, excuseFor(error, optional));
}

export async function chooseEngine(
  { input, rows, grading }: Pencil,
  request: Request,
  solving: boolean,
): Promise<Placement> {
  // An operator is best served where it runs: on the host, or on the device.
  const recorded = isGpuOperator(input.operator);
  const open = (request.backend ?? 'auto') === 'auto' && !request.engine && !request.device && !request.adapter;
  const engine: RunOptions = input.operator && open ? { backend: recorded ? 'webgpu' : 'cpu' } : {};
  const { engine: asked, required, release } = await leaseEngine({ ...request, ...engine });
  release();
  const movable = asked.backend === 'webgpu' && !recorded;
  const pinned = required || asked.adapter.kind === 'software';
  const optional = movable && !required && request.output === 'host';
  const here = { engine, movable, pinned, optional, backend: asked.backend, adapter: adapterName(asked), warnings: [] };
  const onHost = (...warnings: string[]): Placement => ({
    ...here,
    engine: ON_HOST,
    movable: false,
    optional: false,
    warnings,
  });
  if (!movable) return here;
  if (optional && rows > asked.maxRows) return cpuInstead(request, WARNINGS.tooTall);
  if (optional && open && input.matrix && cpuWins(asked, input.matrix, request)) return cpuInstead(request);
  if (!solving) return here;
  if ((grading?.ratio ?? 1) > SEVERE_GRADING && request.target.kind !== 'largest') return onHost(WARNINGS.range);
  return request.method === 'dense' || (request.method === 'auto' && rows <= ALWAYS_DENSE) ? onHost() : here;
}

/** The engine for singular values, which need double precision from the start. They leave it only if it fails. */
export async function chooseEngineForDouble({ rows, cols, data }: CsrMatrix, request: Request) {
  const { engine, required, release } = await leaseEngine(request);
  const double = await engine
    .supportsDouble(data.length)
    .catch((error) => excuseFor(error, !required))
    .finally(release);
  if (typeof double === 'string') return { engine: ON_HOST, warnings: [double] };
  const tooTall = Math.max(rows, cols) > engine.maxRows && !required;
  if (double && !tooTall) return { engine: {}, warnings: [], optional: engine.backend === 'webgpu' && !required };
  return { engine: ON_HOST, warnings: [tooTall ? WARNINGS.tooTall : WARNINGS.noDoubleAtAll] };
}

// 2. The target and the method, from an estimate of the spectrum.

export interface Route {
  readonly method: Method;
  /** Present if it runs on the CPU engine in place of a GPU: what the caller should be told of that, if anything. */
  readonly onHost?: readonly string[];
  /** Whether the vectors so far hold all the wanted pairs, and need only refining. */
  readonly resumes?: boolean;
  /** If set, the request is better cut into slices of about this many pairs, where its spectrum allows. */
  readonly slicePairs?: number;
}

export type Where = Pick<Placement, 'movable' | 'pinned'>;

/** The end of the spectrum that a shift lies beyond, if it does. The nearest eigenvalues are then that end's. */
export async function endBeyond(task: Task, semidefinite: boolean): Promise<'smallest' | 'largest' | undefined> {
  const { problem, criterion, spectrum } = task;
  if (criterion.target.kind !== 'near') return undefined;
  const { centre } = criterion.target;
  const [bottom, top] = spectrum.enclosure;
  const nonnegative = semidefinite || (!problem.grading && bottom >= criterion.origin - 1e-12);
  if (centre <= bottom || (nonnegative && centre <= criterion.origin)) return 'smallest';
  if (problem.rows <= ALWAYS_DENSE || !hasPolynomials(problem)) return undefined;
  const [lo, hi] = (await spectrum.quadrature()).bounds;
  const margin = (hi - lo) / 16;
  return centre >= Math.min(top, hi + margin) ? 'largest' : centre < lo - margin ? 'smallest' : undefined;
}

/** The number of wanted pairs. That of an interval is exact if `maxFlops` pays for inertia, and else an estimate. */
async function wantedCount({ problem, criterion, spectrum }: Task, maxFlops: number, degree: number): Promise<number> {
  const { target } = criterion;
  if (target.kind !== 'interval') return target.k;
  const inertia = await problem.factors?.(maxFlops);
  if (inertia) return inertia.countIn(countingRange(criterion, target.interval));
  return spectrum.guarded(async () => countIn(await spectrum.density(degree), target.interval));
}

async function suitsDense(task: Task): Promise<boolean> {
  const { rows, inertia } = task.problem;
  const { target } = task.criterion;
  if (rows <= ALWAYS_DENSE || rows > DENSE.rows) return rows <= ALWAYS_DENSE;
  if (target.kind === 'interval') {
    const { nodes, weights } = await task.spectrum.quadrature();
    const [lo, hi] = target.interval;
    const share = weights.reduce((sum, weight, j) => sum + (nodes[j] >= lo && nodes[j] <= hi ? weight : 0), 0);
    if (share < DENSE_COUNT.understated * DENSE.share) return false;
  }
  // A density would count a cluster just outside an edge, such as the zeros that [1e-6, 1] is meant to skip.
  return (
    (await wantedCount(task, inertia ? DENSE_COUNT.flops * rows ** 3 : 0, 128)) >=
    DENSE.share * cost.orderOf(task.problem)
  );
}

const fills = new WeakMap<object, Fill>();

/** The seconds of `shift-invert` with factors of this size, for so many pairs. */
function invertingSeconds({ problem, criterion }: Task, { flops, entries }: Fill, pairs: number): number {
  // One factorisation for the shift. Certifying costs half as much, and an interval one more for each of its ends.
  // Assembling an entry of the factors takes as long as 300 operations on it.
  const factorisations = criterion.target.kind === 'interval' ? 3 : 1.5;
  return (
    cost.factorSeconds(problem, factorisations * (flops + 300 * entries)) +
    cost.solveSeconds(problem, entries, SOLVES_PER_PAIR * pairs)
  );
}

/** Whether `shift-invert` would take under `rival` seconds. Each look at the factors is taken only if it may pay. */
async function invertingWins(task: Task, rival: number, pairs: number): Promise<boolean> {
  const { problem } = task;
  const { pencil, factors } = problem;
  if (!pencil || !factors) return false;
  const ordering = cost.orderingSeconds(problem, pencil.matrix.data.length);
  const seconds = (fill: Fill): number => invertingSeconds(task, fill, pairs);
  if (ordering + seconds({ flops: 0, entries: LEAST_FILL * pencil.matrix.data.length }) > rival) return false;
  const fill = fills.get(pencil) ?? (await import('../sparse/factor/estimate.ts')).estimateFill(pencil.matrix);
  fills.set(pencil, fill);
  const { fewEntries, few, many } = ORDERING_STAKE;
  const stake = pencil.matrix.data.length < fewEntries * problem.rows ? few : many;
  if (ordering + seconds(fill) / FILL_ERROR > rival && stake * ordering > rival) return false;
  const factoriser = await factors(cost.factorFlops(problem, rival));
  return factoriser !== undefined && seconds(factoriser.analysis) < rival;
}

/** A method that would beat this much filtering, if there is one. */
async function betterThanFilter(task: Task, { degree, columns }: FilterWork): Promise<Method | undefined> {
  const { problem } = task;
  const { pencil, machine, mass } = problem;
  const { target } = task.criterion;
  const slowdown = mass ? MASS_SLOWDOWN : 1;
  const stiffness = degree * slowdown * (machine.kind === 'software' ? EMULATION_SLOWDOWN : 1);
  if (!pencil || (machine.kind !== 'cpu' && stiffness < STIFF_DEGREE)) return undefined;
  const share = machine.kind === 'cpu' && filterMethod(task, false) === 'lanczos' ? LANCZOS_SHARE : 1;
  const step = columns > 1 ? share * slowdown * cost.productSeconds(problem, columns) : cost.vectorStepSeconds(problem);
  const filtering = degree * step;
  const pairs = Math.max(columns, target.kind === 'interval' ? 0 : target.k + GUARDS);

  const descending = cost.productSeconds(problem, MULTIGRID_PRODUCTS * pairs);
  const stiff = columns > 1 ? degree > STIFF_DEGREE : filtering > descending / ONE_VECTOR_ERROR;
  const preconditionable = target.kind === 'smallest' && stiff && pencil.scale > 0;
  const rival = Math.max(
    preconditionable ? Math.min(filtering, descending) : filtering,
    stiff ? cost.factorSeconds(problem, STIFF_FLOPS) : 0,
  );
  if (await invertingWins(task, rival, pairs)) return 'shift-invert';
  return preconditionable && (await canRun('lobpcg', task)) ? 'lobpcg' : undefined;
}

/** The method that filters best. */
function filterMethod(task: Task, warm: boolean, work?: FilterWork): Method {
  const { problem, criterion } = task;
  // Lanczos needs the fewest products, which is what counts when each is the caller's own code on the host.
  if (problem.callsHost) return 'lanczos';
  if (work && !warm && problem.machine.kind === 'hardware' && problem.pencil && !problem.mass) {
    const ratio = cost.lanczosOverSubspace(problem, work.columns, work.degree, workingPrecision(task));
    if (ratio < LANCZOS_GAIN) return 'lanczos';
  }
  // Subspace iteration has wide blocks in f32 and few readbacks, and uses every starting vector.
  if (problem.machine.kind !== 'cpu') return 'chebyshev';
  if (!problem.pencil) return 'lanczos';
  const { target } = criterion;
  if (warm || target.kind !== 'smallest') return warm ? 'chebyshev' : 'lanczos';
  const many =
    target.k >= BLOCK_LANCZOS.pairs && cost.blockBytes(problem, 5 * target.k, 'double') < BLOCK_LANCZOS.bytes;
  return problem.flops < SHORT_ROW_FLOPS * problem.rows && !many ? 'chebyshev' : 'lanczos';
}

/** The first of these rules that applies. */
async function automaticMethod(task: Task, warm: boolean): Promise<Method> {
  const { problem, criterion, settings } = task;
  if (!hasPolynomials(problem)) return 'shift-invert';
  const graded = (criterion.grading ?? 1) > SEVERE_GRADING && (problem.pencil?.scale ?? 0) > 0;
  if (graded && (await problem.factors?.(LAST_RESORT_FLOPS / 100))) return 'shift-invert';
  if (await suitsDense(task)) return 'dense';
  const preconditioned = (settings.preconditioner ?? 'none') !== 'none';
  if (preconditioned && criterion.target.kind === 'smallest') return 'lobpcg';
  if (settings.degree || settings.damping) return filterMethod(task, warm);
  // With a mass, even a look at the spectrum is expensive, and the easiest filter may lose already.
  const columns = criterion.target.kind === 'interval' ? 16 : criterion.target.k + GUARDS;
  const atOnce = problem.mass && (await betterThanFilter(task, { degree: LEAST_DEGREE, columns }));
  // On a CPU, one vector suits the 12 to 64 smallest: the more, the longer the rows. It looks at the spectrum itself,
  // and hands over at its first restart if it should.
  if (atOnce || (!warm && !problem.mass && suitsOneVector(task))) return atOnce || 'lanczos';
  const work = await filterWork(task);
  return (await betterThanFilter(task, work)) ?? filterMethod(task, warm, work);
}

/** A method, on the engine that suits it. */
function routeFor(method: Method, { problem }: Task, { movable, pinned }: Where): Route {
  const factorises = method === 'shift-invert';
  if (movable && factorises && problem.precision === 'single') return { method, onHost: [WARNINGS.noDouble] };
  return { method, onHost: movable && (method === 'dense' || (factorises && !pinned)) ? [] : undefined };
}

/** The methods that serve intervals and gain by slices. */
const SLICEABLE: readonly string[] = ['auto', 'chebyshev', 'lanczos', 'shift-invert'];

/** Whether the request leaves it to us to slice. Options that tune one solve are taken to ask for one. */
export function maySlice(request: Request, rows: number): boolean {
  const { target, slices, initial, preconditioner = 'none', degree, blockSize, basisSize } = request;
  const tuned = preconditioner !== 'none' || [slices, initial, degree, blockSize, basisSize].some(Boolean);
  const sized =
    target.k === undefined || (target.k >= 2 * SLICE_PAIRS.fewest && 8 * rows * target.k <= MAX_ANSWER_BYTES);
  return !tuned && sized && target.kind !== 'near' && request.output === 'host' && SLICEABLE.includes(request.method);
}

/** The bytes that are left for blocks of vectors. */
export const roomOf = ({ problem: { ws } }: Task): number => ws.engine.memoryLimit - ws.engine.liveBytes;

/** The pairs in a slice at which a solve is fastest. There is no result if it is best left in one piece. */
async function fastestSlice(task: Task, method: Method): Promise<number | undefined> {
  const { problem, spectrum } = task;
  const { target } = task.criterion;
  const factors = method === 'shift-invert' ? await problem.factors?.() : undefined;
  const count = await wantedCount(task, factors ? Infinity : 0, 64);
  const fits = (await definitionOf(method)).bytes(task, count) <= roomOf(task);
  if (fits && count < SLICE_PAIRS.worthwhile) return undefined;

  // One more slice costs its four factorisations, or a higher degree of every slice's filter.
  let overhead = cost.factorSeconds(problem, 4 * (factors?.analysis.flops ?? 0));
  if (factors) overhead += cost.orderingSeconds(problem, problem.pencil?.matrix.data.length ?? 0);
  else {
    const edge = () => spectrum.guarded(() => spectrum.pointAbove(count, 512));
    const [lo, hi] = target.kind === 'interval' ? target.interval : [-Infinity, await edge()];
    const bounds = await spectrum.bounds();
    // A pair takes about 60 products over the width of its slice as an angle.
    overhead = cost.productSeconds(problem, 60 * count) / (angleOf(bounds, hi) - angleOf(bounds, lo));
  }
  const slices = Math.max(1, Math.round(Math.min(cost.fastestSlices(problem, count, overhead), count / 100)));
  const whole = cost.slicedSeconds(problem, count, 1, overhead, target.kind !== 'interval');
  return !fits || cost.slicedSeconds(problem, count, slices, overhead) < SLICING_GAIN * whole
    ? count / slices
    : undefined;
}

/** Refuses a method that cannot have the memory that it needs in one piece. */
export async function requireRoom(task: Task, method: Method): Promise<void> {
  const { rows, ws } = task.problem;
  const { target } = task.criterion;
  const dense = method === 'dense';
  const bytes =
    (dense ? 0 : ws.engine.liveBytes) + (await definitionOf(method)).bytes(task, 'k' in target ? target.k : 0);
  if (dense ? rows <= 1.25 * DENSE.rows : bytes <= ws.engine.memoryLimit) return;
  const reason = dense
    ? 'more than a dense solve can have; leave `method` out'
    : `and the ${ws.engine.backend} engine has ${formatBytes(ws.engine.memoryLimit)}; ask for fewer eigenvalues, or take them slice by slice`;
  throw new WebeigsError('TOO_LARGE', `This solve needs ${formatBytes(bytes)} (${bytes} bytes), ${reason}.`);
}

export async function chooseMethod(task: Task, request: Request, where: Where): Promise<Route> {
  const named = request.method === 'auto' ? undefined : request.method;
  const sliceable = maySlice(request, task.problem.rows);
  // A request that nothing can serve is refused before any estimate is paid for.
  if (named) await solverFor(named, task);
  if (!sliceable) await requireRoom(task, named ?? 'lanczos');
  const method = named ?? (await automaticMethod(task, request.initial !== undefined));
  const slicePairs = sliceable && SLICEABLE.includes(method) ? await fastestSlice(task, method) : undefined;
  return { ...routeFor(method, task, where), slicePairs };
}

// 3. A handover, from how the method fared.

/** A method that is only as accurate as the norm allows can stop this far above the floor of a graded matrix. */
const FAR_ABOVE = 1e3;

function stoppedEarly({ problem }: Task, method: Method, { status, convergence }: SolverResult): boolean {
  return (
    status === 'floor' &&
    !!problem.grading &&
    (method === 'dense' || convergence.worst > FAR_ABOVE * convergence.rounding)
  );
}

/** Looks on while a method runs, and has it give up once one that has not been `tried` would do better. */
export class Watch {
  readonly task: Task;
  better?: Method;

  constructor(
    task: Task,
    readonly request: Request,
    readonly where: Where,
    readonly tried: readonly Method[],
  ) {
    const { problem, criterion } = task;
    const worthGoingOn = async ({ degree, columns }: FilterWork, residual: number): Promise<boolean> => {
      // Estimates of the work left grow as a solve meets lower eigenvalues. So expect what was spent to be spent
      // again, in the share of the digits that are still to be gained.
      const gained = residual < 1 ? Math.min(1, Math.log(residual) / Math.log(criterion.tol)) : 0;
      const again = ((1 - gained) * problem.meter.matvecs) / columns;
      // A Krylov space sees no more copies of an eigenvalue than its block has columns.
      if (!this.better && tried.at(-1) === 'chebyshev' && isCrowded(task, columns)) {
        this.better = (await problem.factors?.(cost.AFFORDABLE_FLOPS)) ? 'shift-invert' : 'lanczos';
      }
      this.better ??= await betterThanFilter(task, { degree: degree + again, columns });
      return this.better === undefined || tried.includes(this.better);
    };
    const tol = Math.max(criterion.tol, where.movable && problem.precision === 'single' ? SINGLE_TOL : 0);
    const free = request.method === 'auto' && !request.degree;
    this.task = { ...task, criterion: { ...criterion, tol }, worthGoingOn: free ? worthGoingOn : undefined };
  }
}

/** What to run after the method that was tried last, if anything. */
export async function chooseHandover(
  { task, request, where, tried, better }: Watch,
  result: SolverResult,
): Promise<Route | undefined> {
  const { status, convergence } = result;
  const method = tried[tried.length - 1];
  if (status === 'abandoned' && better) return routeFor(better, task, where);
  if (where.movable && task.problem.precision === 'single') return { method, onHost: [WARNINGS.noDouble] };
  // The host has the factors anyway, and on a stiff matrix its five more bits are worth having.
  if (where.movable && method === 'shift-invert' && status === 'floor' && convergence.scale > 0) {
    return { method, onHost: [WARNINGS.floor], resumes: true };
  }
  // No product sees the small rows of such a matrix if its factors do not.
  if (method === 'shift-invert' && (task.criterion.grading ?? 1) > SEVERE_GRADING) return undefined;
  const stuck = status === 'stalled' || status === 'incomplete' || stoppedEarly(task, method, result);
  for (const next of stuck && request.method === 'auto' ? (['shift-invert', 'lobpcg', 'chebyshev'] as const) : []) {
    if (tried.includes(next) || !(await canRun(next, task))) continue;
    if (next !== 'shift-invert' || (await task.problem.factors?.(LAST_RESORT_FLOPS)))
      return routeFor(next, task, where);
  }
  return undefined;
}
