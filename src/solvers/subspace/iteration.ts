// Chebyshev-filtered subspace iteration (Rutishauser, 1970; Zhou, Saad, Tiago and Chelikowsky, 2006), with the filter
// applied to residuals so that f32 kernels reach double accuracy. It also refines the results of the other methods.
import { applyFilter, filterResiduals } from '../../block/apply-filter.ts';
import { groupsOf, padded, partOf, pick, randomBlock, take, trimmed } from '../../block/columns.ts';
import { shiftedCholQR } from '../../block/orthonormalise.ts';
import { epsilonOf, operatorOf, type Problem, precisionOf } from '../../block/problem.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import { blocksOf, measure, type Pairs } from '../../block/residuals.ts';
import { orderOf, ritzBytes } from '../../cost/model.ts';
import { range } from '../../dense/matrix.ts';
import { type Block, type Panel, widthOf } from '../../engine/engine.ts';
import { type Convergence, outside, testConvergence } from '../../spectrum/convergence.ts';
import { report, StoppingRule, standingOf } from '../stopping.ts';
import type { MethodDefinition, Solver, SolverResult, Task } from '../task.ts';
import { ALL_TARGETS, beginRefining, SINGLE_TOLERANCE } from '../task.ts';
import { BandSchedule } from './band-schedule.ts';
import { EndSchedule } from './end-schedule.ts';
import { GUARD_SHARE, isCrowded, type Pass, type Schedule, withGuards } from './schedule.ts';

/** Passes without progress before a change of strategy: to double precision, or else to a wider block. */
const PATIENCE = 2;
/** Inside the spectrum, a passband holds about this many eigenvalues for each wanted one. */
const PASSBAND_SURPLUS = 2.4;

/** The memory of a block for `count` pairs. Every method that ends with a Rayleigh-Ritz step needs as much. */
export function subspaceBytes({ problem, criterion }: Task, count: number): number {
  const columns = criterion.target.kind === 'interval' ? PASSBAND_SURPLUS * count : withGuards(count, GUARD_SHARE);
  return ritzBytes(problem, Math.min(orderOf(problem), columns));
}

async function scheduleFor(task: Task): Promise<Schedule> {
  const { target } = task.criterion;
  if (target.kind !== 'smallest') return BandSchedule.plan(task);
  return new EndSchedule(task, target.k, await task.spectrum.bounds(), await task.spectrum.quadrature());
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

/** Whether pairs in single precision can be the answer. Rounding the matrix may move a value across an interval's edge. */
function singleSuffices({ criterion, problem }: Task, { values }: Pairs): boolean {
  const { target, tol, rounding } = criterion;
  const blur = (4 * rounding * epsilonOf(problem, 'single')) / epsilonOf(problem);
  const clear = (value: number): boolean =>
    target.kind !== 'interval' || Math.abs(outside(target.interval, value)) > blur;
  return tol >= SINGLE_TOLERANCE && values.every(clear);
}

/** Whether the criterion cannot be met in single precision, or no longer will be after a further `reduction`. */
function outgrowsSingle(task: Task, size: number, { worst, scale }: Convergence, reduction: number): boolean {
  const floor = 8 * epsilonOf(task.problem, 'single') * size;
  const needsDouble = task.criterion.tol < SINGLE_TOLERANCE || task.criterion.tol * scale < floor;
  // While the Ritz values are rough a pass achieves far less than it promises, so put off what is expensive.
  const likely =
    task.problem.machine.fastPrecision === 'single' && worst > scale / 100 ? Math.min(reduction, 100) : reduction;
  return needsDouble && worst / likely < 2 * floor;
}

async function iterate(task: Task, schedule: Schedule, first: Pairs, complete: boolean): Promise<SolverResult> {
  const { problem, criterion, spectrum } = task;
  const { ws } = problem;
  const size = Math.max(...(await spectrum.bounds()).map(Math.abs));
  // A degree of the caller's choosing may be slow without being stuck.
  const rule = new StoppingRule(task, PATIENCE, task.settings.degree ? 0.999 : 0.7);
  let pairs = first;
  let direct = false;
  for (;;) {
    spectrum.verify(pairs.values, pairs.residuals);
    const convergence = testConvergence(criterion, pairs, schedule.reach);
    const precision = precisionOf(pairs.vectors);
    const provisional = precision !== problem.precision;
    const exhaustive = complete || schedule.thorough || pairs.values.length >= problem.dimension;
    const finished = convergence.unconverged.length === 0 && exhaustive;
    const done = finished && (!provisional || singleSuffices(task, pairs));
    const status = rule.test(standingOf(task, pairs, convergence, precision), done);
    const final = exhaustive && !provisional;
    if (status === 'converged' || status === 'limit' || ((status === 'floor' || status === 'noisy') && final))
      return { pairs, convergence, status };
    if (status === 'stalled' && final) {
      if (!direct && precision === 'double') direct = true;
      else if (!schedule.grow()) return { pairs, convergence, status };
      rule.reset();
    }

    const pass = finished ? undefined : schedule.next(pairs, convergence);
    const residual = convergence.worst / convergence.scale;
    if (
      pass &&
      (await task.worthGoingOn?.({ degree: pass.remainingDegree, columns: pairs.values.length }, residual)) === false
    ) {
      return { pairs, convergence, status: 'abandoned' };
    }
    const stuck = ((status === 'floor' || status === 'noisy') && exhaustive) || rule.idle >= PATIENCE;
    if (provisional && (!pass || stuck || outgrowsSingle(task, size, convergence, pass.reduction))) {
      ws.free(pairs.residualBlock);
      pairs = await measure(problem, take(ws, pairs.vectors, range(0, pairs.values.length), 'double'), pairs.values);
      rule.reset();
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
    if (pass?.rough || !guess) basis = await shiftedCholQR(problem, basis);
    pairs = await rayleighRitz(problem, basis, { guess });
  }
}

async function solve(task: Task, start: Block): Promise<SolverResult> {
  const { problem } = task;
  const { ws, meter } = problem;
  const schedule = await scheduleFor(task);
  if (
    isCrowded(task, schedule.columns) &&
    (await task.worthGoingOn?.({ degree: 0, columns: schedule.columns }, 1)) === false
  ) {
    const pairs = await rayleighRitz(problem, []);
    return { pairs, convergence: testConvergence(task.criterion, pairs), status: 'abandoned' };
  }
  let basis: Block;
  if (start.length > 0) {
    basis = padded(problem, start, schedule.columns, problem.precision);
  } else {
    const random = randomBlock(problem, schedule.columns, 'single');
    await problem.constraint?.project(random);
    basis = await meter.time(ws, 'filter', () => applyFilter(ws, operatorOf(problem), schedule.opening(), random));
    ws.free(random);
  }
  return iterate(task, schedule, await rayleighRitz(problem, await shiftedCholQR(problem, basis)), false);
}

async function refine(task: Task, basis: Block): Promise<SolverResult> {
  const { problem, criterion } = task;
  const { ws } = problem;
  const single = precisionOf(basis) === 'single' && criterion.tol >= SINGLE_TOLERANCE;
  const ready = single || precisionOf(basis) === problem.precision ? basis : pick(ws, basis, undefined, 'double');
  if (ready !== basis) ws.free(basis);
  const pairs = await rayleighRitz(problem, ready);
  const convergence = testConvergence(criterion, pairs);
  const whole = criterion.target.kind === 'interval' || convergence.wanted.length === criterion.target.k;
  const settled = precisionOf(pairs.vectors) === problem.precision || singleSuffices(task, pairs);
  if (whole && settled && convergence.unconverged.length === 0) return { pairs, convergence, status: 'converged' };

  beginRefining(task, 'chebyshev');
  if (report(task, standingOf(task, pairs, convergence))) return { pairs, convergence, status: 'limit' };
  const schedule = await scheduleFor(task);
  const wider = padded(problem, pairs.vectors, schedule.columns, precisionOf(pairs.vectors));
  ws.free(blocksOf(pairs));
  return iterate(task, schedule, await rayleighRitz(problem, wider), true);
}

export const subspaceIteration: Solver = { solve, refine, check: 'filter' };

/** A solver made of a method that finds a basis as accurate as it can, and subspace iteration to finish it. */
export function refinedByFilter(findBasis: (task: Task, start: Block) => Promise<Block>): Solver {
  return { ...subspaceIteration, solve: async (task, start) => refine(task, await findBasis(task, start)) };
}

export const method: MethodDefinition = {
  targets: ALL_TARGETS,
  mass: 'definite',
  bytes: subspaceBytes,
  solver: () => subspaceIteration,
};
