// Runs a solver to a complete answer: solve, look for missing pairs, and solve for those until there are none.
import { borrow, pick } from '../block/columns.ts';
import { lock } from '../block/problem.ts';
import { blocksOf } from '../block/residuals.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { type Outcome, type Solver, succeeded, type Task } from '../solvers/task.ts';
import { claimedRange, outside, type Target } from '../spectrum/convergence.ts';
import { countMissing } from '../spectrum/inertia.ts';
import { guardsOf, nothingMissing } from './probe.ts';

export type Assurance = 'proved' | 'checked' | 'unchecked';

export interface Answer extends Outcome {
  readonly completeness: Assurance;
}

/** Inertia settles what a probe could not if one factorisation takes no more than this, a few seconds. */
const SETTLING_FLOPS = 5e10;
/** Each round adds to the answer, so this only guards against a cycle that rounding might cause. */
const MAX_ROUNDS = 1000;

/** Runs one stage of a solve, and again if the spectrum's bounds prove too tight. Only its vectors stay on the device. */
function stage({ spectrum, problem }: Task, body: () => Promise<Outcome>): Promise<Outcome> {
  return spectrum.guarded(() => problem.ws.scope(body, (outcome) => outcome.pairs.vectors));
}

/** The number of missing pairs by inertia, or undefined if there is no count to be had. */
async function missingByInertia(task: Task, outcome: Outcome, maxFlops?: number): Promise<number | undefined> {
  const { problem, goal, host } = task;
  const factoriser = host && !problem.constraint ? await task.factoriser(maxFlops) : undefined;
  const missing = factoriser && (await countMissing(factoriser, goal, { ...outcome, locked: widthOf(problem.locked) }));
  return missing !== undefined && missing >= 0 ? missing : undefined;
}

/** Solves again from a fresh random block, deflated against the answer. */
function solveForMore(task: Task, solver: Solver, { pairs, verdict }: Outcome, target: Target): Promise<Outcome> {
  const { problem } = task;
  const goal = { ...task.goal, target, scale: verdict.scale || undefined };
  const claimed = claimedRange(task.goal, pairs.values, verdict);
  return stage(task, () => {
    const deflated = lock(problem, borrow(problem.ws, pairs.vectors, verdict.wanted, problem.precision));
    return solver.solve({ ...task, problem: deflated, goal, claimed, stage: 'checking' }, []);
  });
}

/** The best pairs of two outcomes, which it takes over. */
async function merge(task: Task, solver: Solver, first: Outcome, more: Outcome, target: Target): Promise<Outcome> {
  const { ws, precision } = task.problem;
  const spares = guardsOf({ ...task.goal, target }, more.pairs, more.verdict).columns;
  const merged = await stage(task, () => {
    const known = pick(ws, first.pairs.vectors, [...first.verdict.wanted], precision);
    const fresh = pick(ws, more.pairs.vectors, [...more.verdict.wanted, ...spares], precision);
    return solver.refine(task, [...known, ...fresh]);
  });
  ws.free(blocksOf(first.pairs), blocksOf(more.pairs));
  return merged;
}

export async function drive(task: Task, solver: Solver, start: Block, assurance: Assurance): Promise<Answer> {
  const { problem, goal, spectrum } = task;
  const { meter, ws } = problem;
  const before = meter.matvecs;
  let outcome = await stage(task, () => solver.solve(task, start));
  const budget = Math.max(4000, (meter.matvecs - before) / 2);
  const finish = (completeness: Assurance): Answer => ({ ...outcome, completeness });
  const incomplete = (): Answer => ({ ...finish('unchecked'), status: 'incomplete' });
  if (solver.check === 'whole') return finish('proved');
  const byInertia = assurance === 'proved' || solver.check === 'inertia';

  for (let batch = 4, fruitless = 0, rounds = 0; succeeded(outcome) && assurance !== 'unchecked'; ) {
    const { pairs, verdict } = outcome;
    const claimed = claimedRange(goal, pairs.values, verdict);
    const [bottom, top] = spectrum.enclosure;
    const vacuous = claimed[0] > claimed[1] || claimed[1] < bottom || claimed[0] > top;
    if (vacuous || verdict.wanted.length === problem.dimension) return finish(byInertia ? 'proved' : 'checked');

    let missing = byInertia ? await missingByInertia(task, outcome) : undefined;
    if (missing === 0) return finish('proved');
    if (missing === undefined && solver.check === 'filter') {
      const probe = { pairs, verdict, budget: budget * 4 ** fruitless };
      if (await nothingMissing(problem, goal, await spectrum.bounds(), probe)) return finish('checked');
    }
    // A filter inside the spectrum does not rank eigenvalues by distance, so it must search the whole claimed range,
    // and may be unable to tell on which side of an edge a cluster lies. Inertia can, if it is affordable.
    const interior = solver.check === 'filter' && goal.target.kind !== 'smallest';
    if (interior && missing === undefined) {
      const affordable = fruitless > 0 ? SETTLING_FLOPS : Math.max(1e9, budget * problem.flops);
      missing = await missingByInertia(task, outcome, affordable);
      if (missing === 0) return finish('proved');
    }
    if (fruitless > 0) return missing ? incomplete() : finish('unchecked');

    const k = Math.min(missing ?? batch, verdict.wanted.length, problem.dimension - verdict.wanted.length);
    const target: Target =
      interior || goal.target.kind === 'interval' ? { kind: 'interval', interval: claimed } : { ...goal.target, k };
    const more = await solveForMore(task, solver, outcome, target);
    const isNew = (j: number): boolean => target.kind === 'interval' || outside(claimed, more.pairs.values[j]) < 0;
    const found = more.verdict.wanted.filter(isNew).length;
    if (found === 0 && (!succeeded(more) || !interior)) {
      ws.free(blocksOf(more.pairs));
      if (more.status === 'abandoned' || more.status === 'limit')
        return { ...finish('unchecked'), status: more.status };
      return missing ? incomplete() : finish(succeeded(more) ? 'checked' : 'unchecked');
    }
    outcome = await merge(task, solver, outcome, more, target);
    fruitless = found > 0 && ++rounds < MAX_ROUNDS ? 0 : fruitless + 1;
    if (found >= batch) batch *= 4;
  }
  return finish('unchecked');
}
