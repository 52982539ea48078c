// Block Lanczos with thick restarts and locking, on any operator whose strongest eigenvalues are the wanted ones.
import { pick, randomBlock } from '../../block/columns.ts';
import { epsilonOf } from '../../block/problem.ts';
import { type Block, type Panel, type Precision, widthOf } from '../../engine/engine.ts';
import type { Task } from '../task.ts';
import { type KrylovRitz, LanczosBasis, startingBlock } from './decomposition.ts';

/** A function S of the problem's operator: a polynomial, or a shifted inverse. */
export interface Transform {
  readonly precision: Precision;
  /** The cost of one column, in arithmetic operations. */
  readonly flops: number;
  /** The number of wanted eigenvalues. With a `bar` it is only an estimate. */
  readonly count: number;
  /** If set, the wanted eigenvalues are all those with at least this strength. */
  readonly bar?: number;
  readonly blockSize: number;
  /** S X, as a new block. */
  apply(x: Block): Promise<Block>;
  strength(value: number): number;
  /** The residual under S that meets the goal, for each of the wanted values. */
  tolerances(values: Float64Array): Float64Array;
  /** Asked at each restart, with the worst relative residual. False ends the run with what it has. */
  worthGoingOn?(residual: number): Promise<boolean | undefined>;
  /** Offered the unconverged wanted values at each restart. True if S has changed to suit them better. */
  retune?(values: Float64Array, locked: number): Promise<boolean>;
}

/** Restarts without progress before the solve settles for what it has. */
const PATIENCE = 12;

function basisLimit({ problem, settings }: Task, { count, blockSize, precision }: Transform, wanted: number): number {
  const k = Math.max(count, wanted);
  const least = k + 2 * blockSize;
  if (settings.basisSize) return Math.max(settings.basisSize, wanted + 2 * blockSize);
  const affordable = problem.ws.engine.memoryLimit / 2 / (problem.rows * (precision === 'double' ? 8 : 4));
  return Math.max(least, Math.min(Math.ceil(3.5 * k) + 16 * blockSize, Math.floor(affordable) - 2 * k));
}

/** How far a run has got. The pairs are in order of strength, so each count is a leading part of them. */
interface Standing {
  readonly wanted: number;
  readonly converged: number;
  /** The unwanted pairs that are accurate enough to be surely unwanted. */
  readonly spares: number;
  readonly excess: number;
  /** Whether the converged pairs are so much stronger than the next that their rounding errors drown it. */
  readonly dominant: boolean;
}

function standingOf(task: Task, transform: Transform, ritz: KrylovRitz, locked: number): Standing {
  const { values, residuals } = ritz;
  const { bar, count } = transform;
  const strengths = values.map(transform.strength);
  const above = bar === undefined ? count - locked : strengths.filter((strength) => strength >= bar).length;
  const wanted = Math.min(above, values.length);
  const epsilon = epsilonOf(task.problem, transform.precision);
  const floor = 4 * epsilon * Math.max(...values.map(Math.abs));
  const tolerances = transform.tolerances(values.subarray(0, wanted));
  const excesses = tolerances.map((tolerance, j) => residuals[j] && residuals[j] / Math.max(tolerance, floor));
  const drowned = (j: number): boolean =>
    j > 0 && tolerances[j] < floor && strengths[j] < Math.cbrt(epsilon) * strengths[0];

  let converged = 0;
  while (converged < wanted && excesses[converged] <= 1 && !drowned(converged)) converged++;
  const edge = bar ?? strengths[wanted - 1];
  const clear = (j: number): boolean =>
    residuals[j] <= Math.max((edge - strengths[j]) / 16, floor, tolerances[wanted - 1] ?? 0);
  let spares = 0;
  while (wanted + spares < values.length && clear(wanted + spares)) spares++;
  const dominant = converged < wanted && drowned(converged);
  return { wanted, converged, spares, excess: Math.max(0, ...excesses), dominant };
}

/**
 * A basis of the wanted eigenvectors and some spare ones, as accurate as the transform's precision and the limit on
 * iterations allow.
 */
export async function thickRestart(task: Task, transform: Transform, start: Block): Promise<Block> {
  const { problem, goal } = task;
  const { ws, rows, meter } = problem;
  const { blockSize, precision, bar } = transform;
  const basis = new LanczosBasis(problem, (x) => meter.time(ws, 'filter', () => transform.apply(x)));
  await basis.begin(startingBlock(problem, start, blockSize, precision));
  const found: Panel[] = [];
  let [wanted, best, idle, spent, steps] = [0, Infinity, 0, 0, 0];

  while (!basis.exhausted) {
    await basis.extend();
    const { size } = basis;
    const locked = widthOf(found);
    const full = size + blockSize > basisLimit(task, transform, wanted + locked) - locked;
    // The projected problem is solved only as often as its cost stays a small part of the whole.
    spent += blockSize * (transform.flops + 4 * rows * (size + locked));
    // Three steps into a run, a look shows whether a few eigenvalues dominate. After that nothing converges for a while.
    const ripe = ++steps === 3 || (size + locked > 1.5 * transform.count && spent > 30 * size ** 3 + 1e7);
    if (!ripe && !full && !basis.exhausted) continue;
    spent = 0;

    const ritz = await meter.time(ws, 'rayleighRitz', async () => basis.ritz(transform.strength));
    const standing = standingOf(task, transform, ritz, locked);
    const { converged, spares, excess } = standing;
    wanted = standing.wanted;
    const expected = bar === undefined ? transform.count : Math.max(wanted + locked, transform.count);
    const mayGoOn = task.iterated(task.stage, locked + converged, expected, excess * goal.tol);
    const whole = bar === undefined ? locked + wanted === transform.count : spares > 0 && steps >= 6;
    if (full) [best, idle] = converged > 0 || excess < 0.9 * best ? [excess, 0] : [best, idle + 1];

    const done = converged === wanted && (whole || basis.exhausted);
    if (
      done ||
      !mayGoOn ||
      idle > PATIENCE ||
      (full && (await transform.worthGoingOn?.(excess * goal.tol)) === false)
    ) {
      const useful = Math.min(spares, Math.max(blockSize, Math.ceil((wanted + locked) / 4)));
      found.push(...basis.ritzVectors(ritz, 0, wanted + useful));
      break;
    }
    if (!full && !standing.dominant) continue;

    const accepted = basis.ritzVectors(ritz, 0, converged);
    // What a locked vector lacks of a dominant eigenvector would pass for a strong eigenvector of its own.
    const newlyLocked = standing.dominant ? await basis.purified(accepted) : accepted;
    found.push(...newlyLocked);
    const lockable = pick(ws, newlyLocked, undefined, problem.precision);
    basis.lock(lockable);
    if (converged > 0) best = Infinity;
    if (standing.dominant) {
      await basis.begin(randomBlock(problem, blockSize, precision));
      steps = 0;
    } else if (await transform.retune?.(ritz.values.subarray(converged, wanted + 1), locked + converged)) {
      const rest = basis.ritzVectors(ritz, converged, wanted);
      await basis.begin(startingBlock(problem, rest, blockSize, precision));
      ws.free(rest);
      [best, steps] = [Infinity, 0];
    } else {
      const keep = wanted + Math.floor((size - wanted) / 3);
      basis.restart(ritz, converged, Math.max(converged, Math.min(keep, size - blockSize)));
    }
    wanted -= converged;
  }
  basis.free();
  return found;
}
