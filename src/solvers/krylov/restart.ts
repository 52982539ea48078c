// The one loop of the restarted Lanczos methods: expand, test the Ritz pairs, restart. A method is a scheme for it.
import { padded, pick, rotate } from '../../block/columns.ts';
import { epsilonOf, type Problem } from '../../block/problem.ts';
import { blockBytes, eighSeconds, projectionSeconds } from '../../cost/model.ts';
import { tabulate } from '../../dense/matrix.ts';
import { type Block, type Panel, type Precision, widthOf } from '../../engine/engine.ts';
import { randomEntry } from '../../random.ts';
import { report, type Standing, StoppingRule } from '../stopping.ts';
import type { Status, Task } from '../task.ts';
import { KrylovDecomposition, type RitzPairs } from './decomposition.ts';

/** A function S of the problem's operator (itself, a polynomial, or a shifted inverse), and how to restart on it. */
export interface Scheme {
  readonly precision: Precision;
  readonly blockSize: number;
  /** The number of wanted eigenvalues. With a `threshold` it is only an estimate. */
  readonly count: number;
  /** If set, the wanted eigenvalues are all those whose key is at least this. */
  readonly threshold?: number;
  /** S X, as a new block, and what one column of that costs. */
  apply(x: Block): Promise<Block>;
  readonly seconds: number;
  /** The wanted eigenvalues of S have the largest keys. */
  sortKey(value: number): number;
  /** The residual under S that meets the criterion, for each of the wanted values. */
  tolerances(values: Float64Array, ritz: RitzPairs): Float64Array;
  /** Asked at each restart, with the worst relative residual. False ends the run with what it has. */
  worthGoingOn?(residual: number): Promise<boolean | undefined>;
  /** Offered the unconverged wanted values at each restart. True if S has changed to suit them better. */
  retune?(values: Float64Array, locked: number): Promise<boolean>;
  /** A restart in place of the thick one. The Ritz pairs are then tested only when the basis is full. */
  readonly restart?: Restart;
}

export interface Restart {
  readonly basisSize: number;
  /** The Ritz vectors to return beyond the wanted ones. They make the completeness check cheaper. */
  readonly guards: number;
  /** Shrinks a full basis by at least one block. True if it has begun a new Krylov sequence. */
  shrink(krylov: KrylovDecomposition, ritz: RitzPairs, converged: boolean): Promise<boolean>;
  /** Whether converged pairs may be taken for the answer. By default they may. */
  accepts?(ritz: RitzPairs): boolean;
}

/** Thick restarts without progress before the loop settles for what it has, and steps for other restarts. */
const PATIENCE = { restarts: 12, steps: 1000 };
/** A restart makes progress if it takes the worst residual down to this share. */
const FALL = 0.9;
/** The default basis: so many vectors for each wanted pair, and so many blocks more. Larger ones were no faster. */
const BASIS = { perPair: 3.5, blocks: 16 };
/** By this step the Ritz values show whether a few eigenvalues dominate. After that nothing converges for a while. */
const FIRST_LOOK = 3;

/** `cols` random combinations of the columns of `start`, or those columns and random ones if they are too few. */
function startingBlock(problem: Problem, start: Block, cols: number, precision: Precision): Block {
  if (widthOf(start) <= cols) return padded(problem, start, cols, precision);
  const seed = problem.meter.nextSeed();
  const mixture = tabulate(widthOf(start), cols, (i, j) => randomEntry(seed, i, j));
  return rotate(problem.ws, start, mixture, precision);
}

/** The most vectors, locked ones included. A space that is hardly larger than that is taken in whole. */
function basisLimit({ problem, settings }: Task, { count, blockSize, precision, restart }: Scheme, wanted: number) {
  const k = Math.max(count, wanted);
  const affordable = Math.floor(problem.ws.engine.memoryLimit / 2 / blockBytes(problem, 1, precision)) - 2 * k;
  const usual = Math.min(
    Math.ceil(BASIS.perPair * k) + BASIS.blocks * blockSize,
    Math.max(affordable, k + 2 * blockSize),
  );
  const limit = restart?.basisSize ?? Math.max(settings.basisSize ?? usual, wanted + 2 * blockSize);
  return limit + blockSize >= problem.dimension ? problem.dimension + blockSize : limit;
}

/** The pairs are sorted, so each count is of a leading part of them. Locked pairs are not counted. */
interface RitzTest extends Standing {
  /** The unwanted pairs that are accurate enough to be surely unwanted. */
  readonly guards: number;
  /** Whether the converged pairs are so much larger than the next that it is below their roundoff. */
  readonly dominant: boolean;
}

function testRitzPairs({ problem }: Task, scheme: Scheme, ritz: RitzPairs, locked: number): RitzTest {
  const { values, residuals } = ritz;
  const { threshold, count } = scheme;
  const keys = values.map(scheme.sortKey);
  const above = threshold === undefined ? count - locked : keys.filter((key) => key >= threshold).length;
  const wanted = Math.min(above, values.length);
  const epsilon = epsilonOf(problem, scheme.precision);
  const floor = 4 * epsilon * Math.max(...values.map(Math.abs));
  const tolerances = scheme.tolerances(values.subarray(0, wanted), ritz);
  const excesses = tolerances.map((tolerance, j) => residuals[j] && residuals[j] / Math.max(tolerance, floor));
  const belowRoundoff = (j: number): boolean =>
    !scheme.restart && j > 0 && tolerances[j] < floor && keys[j] < Math.cbrt(epsilon) * keys[0];

  let converged = 0;
  while (converged < wanted && excesses[converged] <= 1 && !belowRoundoff(converged)) converged++;
  const edge = threshold ?? keys[wanted - 1];
  const isGuard = (j: number) => residuals[j] <= Math.max((edge - keys[j]) / 16, floor, tolerances[wanted - 1] ?? 0);
  let guards = 0;
  while (wanted + guards < values.length && isGuard(wanted + guards)) guards++;
  const worst = Math.max(0, ...excesses.map((excess, j) => (excess > 1 ? residuals[j] : 0)));
  const dominant = converged < wanted && belowRoundoff(converged);
  const excess = Math.max(0, ...excesses);
  return { wanted, converged, worst, excess, edge: -edge, nearFloor: false, guards, dominant };
}

/** The wanted eigenvectors of S and some guard vectors, as accurate as the scheme's precision allows. */
export interface KrylovResult {
  readonly vectors: Block;
  /** The Ritz values of those that were not locked. */
  readonly values: Float64Array;
  readonly status: Status;
}

export async function restartedLanczos(task: Task, scheme: Scheme, start: Block): Promise<KrylovResult> {
  const { problem, criterion } = task;
  const { ws, meter } = problem;
  const { blockSize, precision, count, threshold, restart } = scheme;
  const patience = restart
    ? Math.max(2, (PATIENCE.steps * blockSize) / (restart.basisSize - count))
    : PATIENCE.restarts;
  const apply = (x: Block): Promise<Block> => meter.time(ws, 'filter', () => scheme.apply(x));
  const krylov = new KrylovDecomposition(problem, apply, basisLimit(task, scheme, 0));
  await krylov.continueFrom(startingBlock(problem, start, blockSize, precision));
  const found: Panel[] = [];
  let rule = new StoppingRule(task, patience, FALL);
  let [wanted, spent, steps] = [0, 0, 0];

  while (!krylov.exhausted) {
    await krylov.expand();
    const [size, locked] = [krylov.size, widthOf(found)];
    const full = locked + size + blockSize > basisLimit(task, scheme, wanted + locked);
    // The projected problem is solved only as often as its cost stays a part of the whole.
    spent += blockSize * scheme.seconds + projectionSeconds(problem, 2 * blockSize, size + locked);
    const timeToCheck = size + locked > 1.5 * count && spent > 1.5 * eighSeconds(problem, Math.max(size, 70));
    if (!full && !krylov.exhausted && (restart || (++steps !== FIRST_LOOK && !timeToCheck))) continue;
    spent = 0;

    const ritz = await meter.time(ws, 'rayleighRitz', async () => krylov.ritz(scheme.sortKey));
    const test = testRitzPairs(task, scheme, ritz, locked);
    const { converged, guards, dominant } = test;
    wanted = test.wanted;
    // Above a threshold, the list is whole once a pair has converged below it.
    const whole = threshold === undefined ? locked + wanted === count : guards > 0 && steps >= 2 * FIRST_LOOK;
    const done = converged === wanted && (krylov.exhausted || (whole && (restart?.accepts?.(ritz) ?? true)));
    const standing = { ...test, converged: locked + converged, wanted: Math.max(locked + wanted, count) };
    let status = full || done ? rule.test(standing, done) : report(task, standing);
    if (!status && full && (await scheme.worthGoingOn?.(test.excess * criterion.tol)) === false) status = 'abandoned';
    if (status) {
      const useful = restart?.guards ?? Math.min(guards, Math.max(blockSize, Math.ceil((wanted + locked) / 4)));
      const kept = Math.min(size, wanted + useful);
      if (restart) krylov.truncate(ritz, kept);
      found.push(...(restart ? krylov.v : krylov.ritzVectors(ritz, 0, kept)));
      ws.free(krylov.q, restart ? [] : krylov.v);
      return { vectors: found, values: ritz.values.slice(0, kept), status };
    }
    if (!full && !dominant) continue;

    if (restart) {
      if (await restart.shrink(krylov, ritz, converged === wanted)) rule = new StoppingRule(task, patience, FALL);
    } else if (dominant || (await scheme.retune?.(ritz.values.subarray(converged, wanted + 1), locked + converged))) {
      // Lock what has converged, and begin again. What a locked vector lacks of a dominant eigenvector would pass for
      // a large eigenvector of its own, so it is purified first.
      const accepted = krylov.ritzVectors(ritz, 0, converged);
      const vectors = dominant ? await krylov.purified(accepted) : accepted;
      const rest = dominant ? [] : krylov.ritzVectors(ritz, converged, wanted);
      found.push(...vectors);
      krylov.clear(pick(ws, vectors, undefined, problem.precision));
      await krylov.continueFrom(startingBlock(problem, rest, blockSize, precision));
      ws.free(rest);
      [rule, steps, wanted] = [new StoppingRule(task, patience, FALL), 0, wanted - converged];
    } else {
      krylov.truncate(ritz, Math.min(wanted + Math.floor((size - wanted) / 3), size - blockSize));
    }
  }
  krylov.clear();
  return { vectors: found, values: new Float64Array(0), status: 'converged' };
}
