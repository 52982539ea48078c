// One loop runs a route. It carries vectors, factors and counters across every handover.
import { pick, toBlock } from '../block/columns.ts';
import { rayleighRitz } from '../block/rayleigh-ritz.ts';
import { blocksOf } from '../block/residuals.ts';
import type { CheckedResult } from '../completeness/complete.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import type { Input } from '../problem/input.ts';
import { scaledColumns } from '../problem/vectors.ts';
import type { Request } from '../request/request.ts';
import type { Method } from '../request/types.ts';
import type { Solver } from '../solvers/task.ts';
import { testConvergence } from '../spectrum/convergence.ts';
import { Call } from './call.ts';
import { solverFor } from './methods.ts';
import { type Result, resultFrom } from './result.ts';
import type { Route, Where } from './route.ts';
import { chooseHandover, chooseMethod, endBeyond, requireRoom, Watch } from './route.ts';
import type { SlicePlan } from './slices.ts';

export interface Solution extends CheckedResult {
  readonly method: Method;
}

/** What a route needs of a call. One whose placement is not `movable` need have no way to the host. */
type Context = Pick<Call, 'request' | 'monitor' | 'task'> & Partial<Pick<Call, 'toHost'>> & { placement: Where };

/** Runs a route and each handover after it, to a complete answer. It takes over the starting vectors. */
export async function follow(call: Context, firstRoute: Route, initial: Block): Promise<Solution> {
  const { request, monitor } = call;
  const tried: Method[] = [];
  let solver: Solver | undefined;
  for (let [route, start] = [firstRoute, initial]; ; ) {
    const { method, resumes, onHost } = route;
    if (onHost && call.toHost) {
      const [{ rows, ws }, cols] = [call.task.problem, widthOf(start)];
      const data = cols > 0 ? await ws.download(start) : new Float64Array(0);
      start = toBlock((await call.toHost(...onHost)).problem, { rows, cols, data });
    }
    const watch = new Watch(call.task, request, call.placement, tried);
    const { task } = watch;
    const { ws, meter, precision } = task.problem;
    if (tried.push(method) === 1) await requireRoom(task, method);
    const { complete, runSolver } = await import('../completeness/complete.ts');
    if (!resumes || !solver) solver = await solverFor(method, task);
    monitor.choose(method);
    monitor.enter(resumes ? 'refining' : 'iterating');

    const [before, { solve, refine }] = [meter.matvecs, solver];
    let result = await runSolver(task, () => (resumes ? refine(task, pick(ws, start)) : solve(task, start)));
    ws.free(start);
    let next = await chooseHandover(watch, result);
    if (!next) {
      const checked = await complete(task, solver, result, request.completeness, meter.matvecs - before);
      [result, next] = [checked, await chooseHandover(watch, checked)];
      if (!next) return { ...checked, method };
    }
    // Unconverged vectors are a start for a block method. Lanczos on an inverse does as well from random ones.
    const afresh = next.method === 'shift-invert' && !next.resumes;
    [route, start] = [next, afresh ? [] : pick(ws, result.pairs.vectors, undefined, precision)];
    ws.free(blocksOf(result.pairs));
  }
}

/** The solution of a task that leaves nothing for a solver to find, if it is one. */
async function trivialSolution({ task, request, monitor }: Call): Promise<Solution | undefined> {
  const { problem, criterion, spectrum } = task;
  const { target } = criterion;
  const [bottom, top] = spectrum.enclosure;
  const empty = target.kind === 'interval' ? target.interval[0] > top || target.interval[1] < bottom : target.k === 0;
  if (!empty && problem.dimension > 0) return undefined;
  const method = request.method === 'auto' ? 'dense' : request.method;
  if (request.method !== 'auto') await solverFor(method, task);
  monitor.choose(method);
  const pairs = await rayleighRitz(problem, []);
  return { method, pairs, convergence: testConvergence(criterion, pairs), status: 'converged', completeness: 'proved' };
}

/** Solves a checked problem in one piece, or plans its slices if that is the better way. */
export function solve(input: Input, request: Request): Promise<Result | SlicePlan> {
  const body = async (call: Call): Promise<Result | SlicePlan> => {
    const end = await endBeyond(call.task, input.graph !== undefined);
    if (end) await call.retarget(end);
    await call.balance();
    const trivial = await trivialSolution(call);
    if (trivial) return resultFrom(call, trivial);

    const route = await chooseMethod(call.task, call.request, call.placement);
    expectVectors(call, route);
    call.monitor.choose(route.method);
    const plan = route.slicePairs && (await (await import('./slices.ts')).planIfWorthwhile(call, route.slicePairs));
    if (plan) return plan;
    const initial = request.initial && (await scaledColumns(call.session, 'initial', request.initial));
    return resultFrom(call, await follow(call, route, initial ? toBlock(call.task.problem, initial) : []));
  };
  return Call.run(input, request, body, true);
}

/** Lets the engine prepare for the vectors of a solve that stays on it, and in one piece. */
function expectVectors({ task: { problem }, request }: Call, { onHost, slicePairs }: Route): void {
  const { target, output } = request;
  if (target.k && output === 'host' && !onHost && !slicePairs) problem.ws.expectDownload?.(problem.rows * target.k);
}
