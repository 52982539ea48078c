// Makes an answer complete: look for missing pairs, and solve for those until there are none.
import { borrow, pick } from '../block/columns.ts';
import { lock, precisionOf, waitsAreFree } from '../block/problem.ts';
import { blocksOf } from '../block/residuals.ts';
import { AFFORDABLE_FLOPS, factorSeconds } from '../cost/model.ts';
import { widthOf } from '../engine/engine.ts';
import type { Completeness } from '../request/types.ts';
import {
  directTransform,
  type Solver,
  type SolverResult,
  succeeded,
  type Task,
  type Transform,
} from '../solvers/task.ts';
import { accuracyOf, intervalToCertify, outside, type Target } from '../spectrum/convergence.ts';
import { countIn } from '../spectrum/density.ts';
import { countMissing } from '../spectrum/inertia.ts';
import { certificate } from './certificate.ts';
import { guardsOf, nothingMissing } from './probe.ts';

export interface CheckedResult extends SolverResult {
  readonly completeness: Completeness;
}

/** Each round adds to the answer, so this only guards against a cycle that rounding might cause. */
const MAX_ROUNDS = 1000;
/** The products that a probe may take, however few the solve took. Beyond them, it gets half of the solve's. */
const LEAST_BUDGET = 4000;
/** The pairs that the first search for more asks for. Each search that finds as many asks for this many times more. */
const BATCH = 4;
/** A count of this many operations takes no time worth saving. */
const FREE_FLOPS = 1e9;

/** Runs a solver, and again if the spectrum's bounds prove too tight. Only its vectors stay on the device. */
export function runSolver({ spectrum, problem }: Task, body: () => Promise<SolverResult>): Promise<SolverResult> {
  return spectrum.guarded(() => problem.ws.scope(body, (result) => result.pairs.vectors));
}

/** The number of missing pairs by inertia, or undefined if there is no count to be had. */
async function missingByInertia({ problem, criterion }: Task, result: SolverResult, maxFlops?: number) {
  const inertia = await problem.inertia?.(maxFlops);
  const missing = inertia && (await countMissing(inertia, criterion, { ...result, locked: widthOf(problem.locked) }));
  return missing !== undefined && missing >= 0 ? missing : undefined;
}

/** The steps that a certificate on a shifted inverse usually takes. */
const CERTIFICATE_STEPS = 30;

/** A proof is preferred unless it takes twice the time. */
async function inertiaIsCheaper({ problem }: Task, solver: Solver, { edges, seconds }: Transform): Promise<boolean> {
  const inertia = solver.check === 'inertia' ? await problem.inertia?.() : undefined;
  const flops = edges.length * (inertia?.analysis.flops ?? Infinity);
  return flops <= FREE_FLOPS || factorSeconds(problem, flops) < 2 * CERTIFICATE_STEPS * seconds;
}

/** What a certificate should run on. It stands in for a probe that has no guard vectors, as after a warm start. */
function transformFor(task: Task, solver: Solver, { pairs, convergence }: SolverResult): Transform | undefined {
  const { problem, criterion } = task;
  const interval = intervalToCertify(criterion, pairs.values, convergence);
  if (solver.transform) return solver.transform(task, interval);
  const suits = solver.check === 'filter' && criterion.target.kind === 'smallest' && waitsAreFree(problem);
  const unguarded =
    suits &&
    problem.precision === precisionOf(pairs.vectors) &&
    guardsOf(criterion, pairs, convergence).columns.length === 0;
  return unguarded ? directTransform(task, interval) : undefined;
}

/**
 * How sure it is that the interval holds no other eigenvalue or, if it is not, how many are known to be missing.
 * `effort` counts the searches that have found nothing.
 */
async function certify(
  task: Task,
  solver: Solver,
  result: SolverResult,
  { asked, budget, effort }: { asked: Completeness; budget: number; effort: number },
): Promise<Completeness | number | undefined> {
  const { problem, criterion, spectrum } = task;
  const transform = transformFor(task, solver, result);
  if (transform && asked !== 'proved' && !(await inertiaIsCheaper(task, solver, transform))) {
    if (await certificate(task, result, transform, budget * 4 ** effort)) return 'checked';
    // Where the matrix is not factorised anyway, the search for more decides.
    if (solver.check !== 'inertia') return undefined;
  }
  let missing = asked === 'proved' || solver.check === 'inertia' ? await missingByInertia(task, result) : undefined;
  if (missing === undefined && solver.check === 'filter') {
    const probe = { ...result, budget: budget * 4 ** effort };
    if (await nothingMissing(problem, criterion, await spectrum.bounds(), probe)) return 'checked';
    // A filter inside the spectrum may be unable to tell on which side of an edge a cluster lies. Inertia can.
    const affordable = effort > 0 ? AFFORDABLE_FLOPS : Math.max(FREE_FLOPS, budget * problem.flops);
    if (criterion.target.kind !== 'smallest') missing = await missingByInertia(task, result, affordable);
  }
  return missing === 0 ? 'proved' : missing;
}

/** In a narrower share of the spectrum than this, a filter does not tell the middle of an interval from its edges. */
const RESOLVABLE = 1e-3;
/** Fewer spare eigenvalues than this are converged in less time than so sharp a filter takes. */
const CROWD = 150;

/**
 * Whether the interval of the k nearest ends on a multiple eigenvalue, or holds far more than k. To search all of it
 * would converge every copy. A filter that is equal on its two edges ranks whatever is inside above them instead.
 */
async function isCrowded({ criterion, spectrum }: Task, { pairs, convergence }: SolverResult, missing = 0) {
  if (criterion.target.kind !== 'near') return false;
  const interval = intervalToCertify(criterion, pairs.values, convergence);
  const [bottom, top] = await spectrum.bounds();
  const reach = 4 * accuracyOf(criterion, convergence);
  const isMultiple = (edge: number) => pairs.values.filter((value) => Math.abs(value - edge) <= reach).length >= BATCH;
  const many = 2 * convergence.wanted.length + CROWD;
  if (interval[1] - interval[0] <= RESOLVABLE * (top - bottom)) return false;
  // A density counts half of what is on an edge.
  return missing > 2 * many || (interval.some(isMultiple) && countIn(await spectrum.density(64), interval) > many);
}

/** Solves again from a fresh random block, deflated against the answer. */
function solveForMore(task: Task, solver: Solver, { pairs, convergence }: SolverResult, target: Target) {
  const { problem } = task;
  const toCertify = intervalToCertify(task.criterion, pairs.values, convergence);
  const known = Float64Array.from(convergence.wanted, (j) => pairs.values[j]);
  const criterion = { ...task.criterion, target, scale: convergence.scale || undefined };
  return runSolver(task, () => {
    const deflated = lock(problem, borrow(problem.ws, pairs.vectors, convergence.wanted, problem.precision));
    return solver.solve({ ...task, problem: deflated, criterion, toCertify, known }, []);
  });
}

/** The best pairs of two results, which it takes over. */
async function merge(task: Task, solver: Solver, first: SolverResult, more: SolverResult, target: Target) {
  const { ws, precision } = task.problem;
  const guards = guardsOf({ ...task.criterion, target }, more.pairs, more.convergence).columns;
  task.reporter.enter('refining');
  const merged = await runSolver(task, () => {
    const known = pick(ws, first.pairs.vectors, [...first.convergence.wanted], precision);
    const fresh = pick(ws, more.pairs.vectors, [...more.convergence.wanted, ...guards], precision);
    return solver.refine(task, [...known, ...fresh]);
  });
  ws.free(blocksOf(first.pairs), blocksOf(more.pairs));
  return merged;
}

/** Whether only the search can find the copies of a multiple eigenvalue, through no choice of the caller's. */
function needsSearch({ problem, criterion: { target }, settings }: Task, solver: Solver, found: SolverResult): boolean {
  if (settings.blockSize || (target.kind !== 'interval' && target.k === 1)) return false;
  return solver.usesOneVector?.(problem, found.convergence.wanted.length) ?? false;
}

/** Takes over what a solver found in so many `products`, and gives it back as complete as was `asked`. */
export async function complete(
  task: Task,
  solver: Solver,
  found: SolverResult,
  asked: Completeness,
  products: number,
): Promise<CheckedResult> {
  const { problem, criterion, spectrum } = task;
  let result = found;
  const finish = (completeness: Completeness, status = result.status) => ({ ...result, completeness, status });
  if (solver.check === 'whole') return finish('proved');
  if (asked === 'unchecked') {
    if (!needsSearch(task, solver, found)) return finish('unchecked');
    return { ...(await complete(task, solver, found, 'checked', products)), completeness: 'unchecked' };
  }
  const byInertia = asked === 'proved' || solver.check === 'inertia';
  const budget = Math.max(LEAST_BUDGET, products / 2);

  for (let batch = BATCH, effort = 0, rounds = 0, exhaustive = false; succeeded(result); ) {
    task.reporter.enter('checking');
    const count = result.convergence.wanted.length;
    const interval = intervalToCertify(criterion, result.pairs.values, result.convergence);
    const [bottom, top] = spectrum.enclosure;
    const vacuous = interval[0] > interval[1] || interval[1] < bottom || interval[0] > top;
    if (vacuous || count === problem.dimension) return finish(byInertia ? 'proved' : 'checked');

    const missing = await certify(task, solver, result, { asked, budget, effort });
    if (typeof missing === 'string') return finish(missing);
    if (effort > 0) return finish('unchecked', missing ? 'incomplete' : result.status);
    if (task.reporter.atIterationLimit) return finish('unchecked', 'limit');

    // A filter inside the spectrum ranks by distance only roughly, so it must search the whole interval.
    const inside = solver.check === 'filter' && criterion.target.kind !== 'smallest';
    const interior: boolean = inside && (exhaustive || !(await isCrowded(task, result, missing)));
    const k = Math.min(missing ?? batch, count, problem.dimension - count);
    const target: Target =
      interior || criterion.target.kind === 'interval' ? { kind: 'interval', interval } : { ...criterion.target, k };
    const more = await solveForMore(task, solver, result, target);
    const isNew = (j: number): boolean => target.kind === 'interval' || outside(interval, more.pairs.values[j]) < 0;
    const added = more.convergence.wanted.filter(isNew).length;
    if (added === 0 && (!succeeded(more) || !interior)) {
      problem.ws.free(blocksOf(more.pairs));
      if (more.status === 'abandoned' || more.status === 'limit') return finish('unchecked', more.status);
      exhaustive = inside && !interior && (missing !== undefined || !succeeded(more));
      if (exhaustive) continue;
      return missing ? finish('unchecked', 'incomplete') : finish(succeeded(more) ? 'checked' : 'unchecked');
    }
    result = await merge(task, solver, result, more, target);
    effort = added > 0 && ++rounds < MAX_ROUNDS ? 0 : effort + 1;
    if (added >= batch) batch *= BATCH;
  }
  return finish('unchecked');
}
