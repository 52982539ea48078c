// The loop of the restarted Krylov methods that work on the matrix itself. They differ in how they restart.
import { randomBlock } from '../../block/columns.ts';
import { epsilonOf, massTimes, type Problem } from '../../block/problem.ts';
import { measure } from '../../block/residuals.ts';
import { identity } from '../../dense/matrix.ts';
import type { Block, Precision } from '../../engine/engine.ts';
import { accuracyOf, assess } from '../../spectrum/convergence.ts';
import { subspaceIteration } from '../subspace/iteration.ts';
import { type MethodDefinition, type Outcome, report, Stagnation, type Task } from '../task.ts';
import { startingBlock } from './decomposition.ts';
import { PackedBasis, type RitzPairs } from './packed-basis.ts';

export interface RestartScheme {
  readonly precision: Precision;
  readonly blockSize: number;
  readonly basisSize: number;
  /** The Ritz vectors to return beyond the wanted ones. They make the completeness check cheaper. */
  readonly spares: number;
  /**
   * Whether to go on from a fresh random block after converging, until that changes nothing. A Krylov space holds only
   * a block's worth of a repeated eigenvalue. The driver would find the other copies too, but with far more memory.
   * It needs restarts that keep a spare pair.
   */
  readonly reseeds: boolean;
  /** Shrinks a full basis by at least one block. */
  restart(basis: PackedBasis, ritz: RitzPairs): Promise<void>;
}

interface Iterated {
  readonly vectors: Block;
  readonly values: Float64Array;
  readonly mayGoOn: boolean;
}

/** Lanczos steps without progress before the loop settles for what it has. */
const PATIENCE = 1000;
/** The loss of orthogonality that an answer in double precision may have. */
const MAX_DRIFT = 2e-12;

/** The lowest Ritz pairs, as accurate as the scheme's precision and the limit on iterations allow. */
async function iterate(task: Task, scheme: RestartScheme, start: Block): Promise<Iterated> {
  const { problem } = task;
  const { ws, meter } = problem;
  const { precision, blockSize, basisSize, spares, reseeds } = scheme;
  // Reseeding loses sight of the residuals that the converged pairs still have, so it leaves room for them.
  const goal = reseeds ? { ...task.goal, tol: task.goal.tol / 4 } : task.goal;
  const basis = new PackedBasis(problem, basisSize);
  await basis.continueFrom(startingBlock(problem, start, blockSize, precision));
  let stagnation = new Stagnation();
  let seededAt: Float64Array | undefined;
  for (let progressAt = meter.matvecs; ; ) {
    await basis.fill();
    const ritz = await meter.time(ws, 'rayleighRitz', async () => basis.ritz());
    const { values, residuals } = ritz;
    const verdict = assess(goal, ritz);
    const k = verdict.wanted.length;
    const mayGoOn = report({ ...task, goal }, verdict);
    stagnation.note(ritz, verdict);
    if (stagnation.idle === 0) progressAt = meter.matvecs;
    const stalled = stagnation.idle > 2 && meter.matvecs - progressAt > PATIENCE * blockSize;

    const floor = 4 * epsilonOf(problem, precision) * Math.max(0, ...values.map(Math.abs));
    const converged = verdict.worst <= floor;
    const accuracy = Math.max(accuracyOf(goal, verdict), 4 * floor);
    const unchanged = seededAt?.every((value, j) => value - values[j] <= 4 * accuracy);
    // A missing eigenvalue would have shown itself before the first unwanted one.
    const confirmed = unchanged && residuals[k] <= Math.max(accuracy, (values[k] - values[k - 1]) / 16);
    if (basis.exhausted || (converged && (confirmed || !reseeds)) || stalled || !mayGoOn) {
      const count = Math.min(basis.size, k + spares);
      return { vectors: basis.finish(ritz, count), values: values.slice(0, count), mayGoOn };
    }
    if (converged && !unchanged) {
      basis.purge(ritz, k);
      await basis.continueFrom(randomBlock(problem, blockSize, precision));
      [seededAt, stagnation] = [values.slice(0, k), new Stagnation()];
    } else {
      await scheme.restart(basis, ritz);
    }
  }
}

/** Whether the rounding errors of all the restarts have left the vectors orthonormal. */
async function stillOrthonormal(problem: Problem, x: Block): Promise<boolean> {
  const { ws } = problem;
  const [{ rows, data }] = await ws.scope(async () => ws.read(ws.gram(x, await massTimes(problem, x))));
  const allowed = Math.max(MAX_DRIFT, 16 * epsilonOf(problem));
  return identity(rows).data.every((entry, i) => Math.abs(data[i] - entry) <= allowed);
}

/** Runs a scheme, and leaves what it cannot reach to subspace iteration. */
export async function solveByRestarts(task: Task, scheme: RestartScheme, start: Block): Promise<Outcome> {
  const { problem, goal } = task;
  const { vectors, values, mayGoOn } = await iterate(task, scheme, start);
  // Measuring settles it, without the second copy of the vectors that Rayleigh-Ritz would take.
  const sound = scheme.precision === problem.precision && (await stillOrthonormal(problem, vectors));
  if (sound || !mayGoOn) {
    const pairs = await measure(problem, vectors, values);
    const verdict = assess(goal, pairs);
    if (sound && verdict.pending.length === 0) return { pairs, verdict, status: 'converged' };
    if (!mayGoOn) return { pairs, verdict, status: 'limit' };
    problem.ws.free(pairs.residualBlock);
  }
  return subspaceIteration.refine(task, vectors);
}

/** The method of a scheme for the k smallest. */
export function restartedMethod(schemeFor: (task: Task, k: number) => RestartScheme): MethodDefinition {
  const solve = (task: Task, start: Block): Promise<Outcome> =>
    solveByRestarts(task, schemeFor(task, (task.goal.target as { k: number }).k), start);
  return { targets: ['smallest'], mass: 'definite', solver: () => ({ ...subspaceIteration, solve }) };
}
