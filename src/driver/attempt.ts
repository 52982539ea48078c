// One solve in one session: choose a method, run it, and change course if it makes poor progress.
import { pick } from '../block/columns.ts';
import { lock, type Problem } from '../block/problem.ts';
import { rayleighRitz } from '../block/rayleigh-ritz.ts';
import { blocksOf } from '../block/residuals.ts';
import { type Answer, drive } from '../completeness/complete.ts';
import { range } from '../dense/matrix.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { formatBytes, WebeigsError } from '../errors.ts';
import type { Session } from '../problem/session.ts';
import { innerColumns, toBlock } from '../problem/vectors.ts';
import { invalid } from '../request/checks.ts';
import { countOf } from '../request/request.ts';
import type { EigshOptions, Method } from '../request/types.ts';
import { BYTES_PER_ENTRY, withSpares } from '../solvers/subspace/schedule.ts';
import type { Task } from '../solvers/task.ts';
import { assess, outside, type Target } from '../spectrum/convergence.ts';
import { canRun, solverFor } from './methods.ts';
import { betterThanFilter, chooseMethod, MAX_DENSE } from './route.ts';
import { factoriserOf, targetOf, taskOf } from './task.ts';

/** A task with its method chosen. The task's locked vectors are null vectors that belong to the answer. */
export interface Plan {
  readonly task: Task;
  readonly method: Method;
  /** Whether there is nothing for a solver to find. */
  readonly trivial: boolean;
}

export interface Attempt extends Answer {
  readonly task: Task;
  readonly method: Method;
}

function requireRoom({ ws, rows }: Problem, count: number, method: Method): void {
  const { memoryLimit, liveBytes, backend } = ws.engine;
  const dense = method === 'dense';
  const bytes = dense ? 32 * rows ** 2 : liveBytes + BYTES_PER_ENTRY * rows * Math.min(rows, withSpares(count, 0.3));
  if (dense ? rows <= 1.25 * MAX_DENSE : bytes <= memoryLimit) return;
  const limit = dense
    ? 'more than a dense solve can have'
    : `and the ${backend} engine has ${formatBytes(memoryLimit)}`;
  const remedy = dense ? 'leave `method` out' : 'ask for fewer eigenvalues, or take them slice by slice';
  throw new WebeigsError('TOO_LARGE', `This solve needs ${formatBytes(bytes)} (${bytes} bytes), ${limit}; ${remedy}.`);
}

/** Locks the null vectors of a graph's Laplacian, if the target takes them in. */
async function withNullSpace(session: Session, problem: Problem, target: Target): Promise<[Problem, Target]> {
  const { graph } = session.input;
  const wanted = target.kind === 'interval' ? outside(target.interval, 0) <= 0 : target.kind === 'smallest';
  if (!graph || !wanted || session.frame.scale < 0 || problem.constraint || problem.mass) return [problem, target];
  const most = target.kind === 'interval' ? Infinity : target.k;
  const vectors = (await import('../problem/null-space.ts')).nullVectors(graph, most, session.frame.roots);
  const rest = target.kind === 'interval' ? target : { ...target, k: target.k - vectors.cols };
  return [lock(problem, toBlock(session, vectors)), rest];
}

/**
 * Lagrange multipliers leave fewer finite eigenvalues than the rank of the mass. They are counted only if a solve may
 * come near to using them all.
 */
async function withFiniteDimension(session: Session, options: EigshOptions): Promise<Problem> {
  const { problem, host } = session;
  if (!host?.singularMass || problem.dimension > 500 + 10 * (countOf(options)?.k ?? 0)) return problem;
  const finite = await (await factoriserOf(session, options.signal)())?.countBelow(Infinity);
  return finite ? { ...problem, dimension: Math.min(problem.dimension, finite) } : problem;
}

export async function plan(session: Session, options: EigshOptions): Promise<Plan> {
  const { constraints, method: forced = 'auto' } = options;
  const free = { ...session, problem: await withFiniteDimension(session, options) };
  const whole = constraints
    ? await (await import('../problem/constraints.ts')).constrained(free, constraints)
    : free.problem;
  const asked = targetOf(session, options);
  if (asked.kind !== 'interval') {
    if (asked.k > whole.dimension) {
      const { name, k } = countOf(options) ?? { name: 'k', k: asked.k };
      const kind = constraints ? 'eigenvalues within the constraints' : 'finite eigenvalues';
      throw invalid(`\`${name}\` is ${k}, but the number of ${kind} is only ${(whole.dimension * k) / asked.k}.`);
    }
    requireRoom(whole, asked.k, forced as Method);
  }
  const [problem, target] = await withNullSpace(session, whole, asked);
  const task = await taskOf(session, problem, target, options);
  const [bottom, top] = task.spectrum.enclosure;
  const trivial =
    problem.dimension === 0 ||
    (target.kind === 'interval' ? target.interval[0] > top || target.interval[1] < bottom : target.k === 0);
  if (forced !== 'auto') await solverFor(forced, task);
  const method =
    forced !== 'auto' ? forced : trivial ? 'dense' : await chooseMethod(task, options.initial !== undefined);
  if (!trivial && method === 'dense') requireRoom(problem, 0, method);
  return { task, method, trivial };
}

/** A method that has not been tried and may succeed where `tried` have stalled. */
async function lastResort(task: Task, tried: readonly Method[]): Promise<Method | undefined> {
  const factorable = async (): Promise<boolean> => (await task.factoriser(1e13)) !== undefined;
  for (const method of ['shift-invert', 'lobpcg', 'chebyshev'] as const) {
    if (tried.includes(method) || !(await canRun(method, task))) continue;
    if (method !== 'shift-invert' || (await factorable())) return method;
  }
  return undefined;
}

export async function attempt(
  session: Session,
  { task, method: first, trivial }: Plan,
  options: EigshOptions,
): Promise<Attempt> {
  const { problem, goal } = task;
  const { ws } = problem;
  if (trivial) {
    const pairs = await rayleighRitz(problem, []);
    return { task, method: first, pairs, verdict: assess(goal, pairs), status: 'converged', completeness: 'proved' };
  }
  const automatic = (options.method ?? 'auto') === 'auto';
  let start: Block = options.initial ? toBlock(session, await innerColumns(session, 'initial', options.initial)) : [];
  for (const tried = [first]; ; ) {
    const method = tried[tried.length - 1];
    let better: Method | undefined;
    const worthGoingOn = async (degree: number, columns: number, residual: number): Promise<boolean> => {
      // Estimates of the work left grow as a solve meets lower eigenvalues. So expect what was spent to be spent
      // again, in the share of the digits that are still to be gained.
      const gained = residual < 1 ? Math.min(1, Math.log(residual) / Math.log(goal.tol)) : 0;
      better ??= await betterThanFilter(task, degree + ((1 - gained) * problem.meter.matvecs) / columns, columns);
      return better === undefined || tried.includes(better);
    };
    const watched = automatic && !options.degree ? { ...task, worthGoingOn } : task;
    const answer = await drive(watched, await solverFor(method, task), start, options.completeness ?? 'checked');
    const { status, verdict } = answer;
    // A method that is only as accurate as the norm allows can stop far above the floor of a graded matrix.
    const premature =
      status === 'floor' && problem.grading && (method === 'dense' || verdict.worst > 1e3 * verdict.rounding);
    const stuck = automatic && (premature || ['stalled', 'abandoned', 'incomplete'].includes(status));
    const next = !stuck ? undefined : status === 'abandoned' ? better : await lastResort(task, tried);
    const useless = premature && verdict.worst > 1e-3 * verdict.scale;
    if (!next)
      return useless
        ? { ...answer, status: 'stalled', completeness: 'unchecked', task, method }
        : { ...answer, task, method };
    tried.push(next);
    ws.free(start);
    // A filter's unconverged vectors are a start for LOBPCG; Lanczos does as well from random ones.
    const useful = next === 'shift-invert' ? 0 : widthOf(answer.pairs.vectors);
    start = pick(ws, answer.pairs.vectors, range(0, useful), problem.precision);
    ws.free(blocksOf(answer.pairs));
  }
}
