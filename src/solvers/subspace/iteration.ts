// Chebyshev-filtered subspace iteration (Rutishauser, 1970; Zhou, Saad, Tiago and Chelikowsky, 2006), with the filter
// applied to residuals so that f32 kernels reach double accuracy. It also refines the results of the other methods.
import { applyFilter, filterResiduals } from '../../block/apply-filter.ts';
import { groupsOf, padded, partOf, pick, randomBlock, take, trimmed } from '../../block/columns.ts';
import { condition } from '../../block/orthonormalise.ts';
import { epsilonOf, operatorOf, type Problem, precisionOf } from '../../block/problem.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import { blocksOf, measure, type Pairs } from '../../block/residuals.ts';
import { range } from '../../dense/matrix.ts';
import { type Block, type Panel, widthOf } from '../../engine/engine.ts';
import { assess, outside, type Verdict } from '../../spectrum/convergence.ts';
import { nearFloor, type Outcome, report, type Solver, Stagnation, type Task, workingPrecision } from '../task.ts';
import { BandSchedule } from './band-schedule.ts';
import { EndSchedule } from './end-schedule.ts';
import type { Pass, Schedule } from './schedule.ts';

/** Below this tolerance the vectors should be more orthogonal than f32 can make them. */
const SINGLE_TOLERANCE = 1e-5;

async function scheduleFor(task: Task): Promise<Schedule> {
  const { target } = task.goal;
  if (target.kind !== 'smallest') return BandSchedule.plan(task);
  return new EndSchedule(task, target.k, await task.spectrum.bounds(), await task.spectrum.sketch());
}

/**
 * Filters the vectors, which it takes over. Normally the filter runs in f32 on their residuals. With `direct` it runs
 * on the vectors in their own precision, for a matrix so ill-conditioned that f32 cannot tell its low modes apart.
 */
function filterPairs(problem: Problem, pairs: Pairs, pass: Pass, direct: boolean): Promise<Block> {
  const { ws, meter } = problem;
  return meter.time(ws, 'filter', async () => {
    await ws.scope(async () => {
      const precision = direct ? precisionOf(pairs.vectors) : 'single';
      const outliers: Panel[] = [];
      if (pass.outliers !== undefined) {
        outliers.push(...pick(ws, problem.locked, undefined, precision));
        outliers.push(...pick(ws, pairs.vectors, range(0, pass.outliers), precision));
      }
      const operator = operatorOf(problem, outliers);
      const residualGroups = groupsOf(pairs.residualBlock);
      const active = (j: number): boolean => pass.gains[j] !== 0;
      for (const [g, whole] of groupsOf(pairs.vectors).entries()) {
        const filter = pass.filters[g];
        const group = trimmed(whole, active);
        if (!filter || group.panels.length === 0) continue;
        const [values, residuals, gains] = [pairs.values, pairs.residuals, pass.gains].map((list) =>
          partOf(list, group),
        );
        if (direct) {
          const filtered = await applyFilter(ws, operator, filter, group.panels);
          const [weight, kept] = [gains.map((gain) => gain && 1 / gain), gains.map((gain) => (gain ? 0 : 1))];
          ws.combine(group.panels, weight, filtered, kept);
          ws.free(filtered);
        } else {
          const residualBlock = trimmed(residualGroups[g], active).panels;
          const part = { vectors: group.panels, residualBlock, values, residuals };
          await filterResiduals(problem, operator, filter, part, gains);
        }
      }
    });
    ws.free(pairs.residualBlock);
    return pairs.vectors;
  });
}

/** The same pairs in double precision, with their residuals recomputed. */
async function inDouble(problem: Problem, pairs: Pairs): Promise<Pairs> {
  const { ws } = problem;
  const vectors = ws.like(pairs.vectors, 'double');
  ws.combine(vectors, 1, pairs.vectors, 0);
  ws.free(blocksOf(pairs));
  return measure(problem, vectors, pairs.values);
}

/** Whether pairs in single precision can be the answer. Rounding the matrix may move a value across an interval's edge. */
function singleSuffices({ goal, problem }: Task, { values }: Pairs): boolean {
  const { target, tol, rounding } = goal;
  const blur = (4 * rounding * epsilonOf(problem, 'single')) / epsilonOf(problem);
  const clear = (value: number): boolean =>
    target.kind !== 'interval' || Math.abs(outside(target.interval, value)) > blur;
  return tol >= SINGLE_TOLERANCE && values.every(clear);
}

/** Whether the goal cannot be met in single precision, or no longer will be after a further `reduction`. */
function outgrowsSingle(task: Task, size: number, { worst, scale }: Verdict, reduction: number): boolean {
  const floor = 8 * epsilonOf(task.problem, 'single') * size;
  const needsDouble = task.goal.tol < SINGLE_TOLERANCE || task.goal.tol * scale < floor;
  // While the Ritz values are rough a pass achieves far less than it promises, so put off what is dear.
  const likely =
    workingPrecision(task.problem) === 'single' && worst > scale / 100 ? Math.min(reduction, 100) : reduction;
  return needsDouble && worst / likely < 2 * floor;
}

async function iterate(task: Task, schedule: Schedule, first: Pairs, complete: boolean): Promise<Outcome> {
  const { problem, goal, spectrum } = task;
  const { ws } = problem;
  const size = Math.max(...(await spectrum.bounds()).map(Math.abs));
  const stagnation = new Stagnation();
  let pairs = first;
  let direct = false;
  for (;;) {
    spectrum.verify(pairs.values, pairs.residuals);
    const verdict = assess(goal, pairs, schedule.reach);
    const mayGoOn = report(task, verdict);
    const precision = precisionOf(pairs.vectors);
    const provisional = precision !== problem.precision;
    const exhaustive = complete || schedule.thorough || pairs.values.length >= problem.dimension;
    const finished = verdict.pending.length === 0 && exhaustive;
    if (finished && (!provisional || singleSuffices(task, pairs))) return { pairs, verdict, status: 'converged' };
    if (!mayGoOn) return { pairs, verdict, status: 'limit' };

    stagnation.note(pairs, verdict, task.settings.degree || task.settings.blockSize ? 0.999 : 0.7);
    const atFloor = exhaustive && nearFloor(task, verdict.worst, precision) && stagnation.idle > 0;
    if (atFloor && !provisional) return { pairs, verdict, status: 'floor' };
    if (stagnation.idle >= 3 && !provisional && exhaustive) {
      if (!direct && precision === 'double') direct = true;
      else if (!schedule.grow()) return { pairs, verdict, status: 'stalled' };
      stagnation.reset();
    }

    const pass = finished ? undefined : schedule.next(pairs, verdict);
    const residual = verdict.worst / verdict.scale;
    if (pass && (await task.worthGoingOn?.(pass.remainingDegree, pairs.values.length, residual)) === false) {
      return { pairs, verdict, status: 'abandoned' };
    }
    if (
      provisional &&
      (!pass || atFloor || stagnation.idle >= 2 || outgrowsSingle(task, size, verdict, pass.reduction))
    ) {
      pairs = await inDouble(problem, pairs);
      stagnation.reset();
    }

    let basis = pass ? await filterPairs(problem, pairs, pass, direct) : pairs.vectors;
    ws.free(pairs.residualBlock);
    let guess: Float64Array | undefined = pairs.values;
    if (pass?.kept) {
      const { values } = pairs;
      [basis, guess] = [take(ws, basis, pass.kept), Float64Array.from(pass.kept, (j) => values[j])];
    }
    if (schedule.columns > widthOf(basis)) {
      const wider = padded(problem, basis, schedule.columns, precisionOf(basis));
      ws.free(basis);
      [basis, guess] = [wider, undefined];
    }
    if (pass?.rough || !guess) basis = await condition(problem, basis);
    pairs = await rayleighRitz(problem, basis, { guess });
  }
}

async function solve(task: Task, start: Block): Promise<Outcome> {
  const { problem } = task;
  const { ws, meter } = problem;
  const schedule = await scheduleFor(task);
  let basis: Block;
  if (start.length > 0) {
    basis = padded(problem, start, schedule.columns, problem.precision);
  } else {
    const random = randomBlock(problem, schedule.columns, 'single');
    await problem.constraint?.project(random);
    basis = await meter.time(ws, 'filter', () => applyFilter(ws, operatorOf(problem), schedule.opening(), random));
    ws.free(random);
  }
  return iterate(task, schedule, await rayleighRitz(problem, await condition(problem, basis)), false);
}

async function refine(task: Task, basis: Block): Promise<Outcome> {
  const { problem, goal } = task;
  const { ws } = problem;
  const single = precisionOf(basis) === 'single' && goal.tol >= SINGLE_TOLERANCE;
  const ready = single || precisionOf(basis) === problem.precision ? basis : pick(ws, basis, undefined, 'double');
  if (ready !== basis) ws.free(basis);
  const pairs = await rayleighRitz(problem, ready);
  const verdict = assess(goal, pairs);
  const whole = goal.target.kind === 'interval' || verdict.wanted.length === goal.target.k;
  const settled = precisionOf(pairs.vectors) === problem.precision || singleSuffices(task, pairs);
  if (whole && settled && verdict.pending.length === 0) return { pairs, verdict, status: 'converged' };

  const refining: Task = { ...task, stage: task.stage === 'checking' ? 'checking' : 'refining' };
  if (!report(refining, verdict)) return { pairs, verdict, status: 'limit' };
  const schedule = await scheduleFor(task);
  const wider = padded(problem, pairs.vectors, schedule.columns, precisionOf(pairs.vectors));
  ws.free(blocksOf(pairs));
  return iterate(refining, schedule, await rayleighRitz(problem, wider), true);
}

export const subspaceIteration: Solver = { solve, refine, check: 'filter' };

/** A solver made of a method that finds a basis as accurate as it can, and subspace iteration to finish it. */
export function refinedByFilter(method: (task: Task, start: Block) => Promise<Block>): Solver {
  return { ...subspaceIteration, solve: async (task, start) => refine(task, await method(task, start)) };
}
