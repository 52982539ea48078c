// The one loop of the restarted Lanczos methods: expand, test the Ritz pairs, restart. A method is a scheme for it.
import { padded, pick, rotate } from '../../block/columns.ts';
import type { Operator } from '../../block/operator.ts';
import { epsilonOf, type Problem, waitsAreFree } from '../../block/problem.ts';
import { blockBytes, eighSeconds, projectionSeconds, vectorProjectionSeconds } from '../../cost/model.ts';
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
  /** With a threshold: the keys of `count` pairs that are known already. Only what would displace them is wanted. */
  readonly rivals?: Float64Array;
  /** The most guard vectors to return, of those that have converged far enough to be of use. */
  readonly mostGuards?: number;
  /** Whether S is the matrix itself, which no few eigenvalues dominate as they may an inverse or a polynomial. */
  readonly direct?: boolean;
  /** S, and what a product with one column costs. */
  readonly operator: Operator;
  readonly seconds: number;
  /** The wanted eigenvalues of S have the largest keys. */
  sortKey(value: number): number;
  /** The residual under S that meets the criterion, for each of the wanted values. */
  tolerances(values: Float64Array, ritz: RitzPairs): Float64Array;
  /** Asked at each restart, with the worst relative residual. False ends the run with what it has. */
  worthGoingOn?(residual: number, ritz: RitzPairs): Promise<boolean | undefined>;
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
/**
 * One vector converges almost as fast in a basis of twice the pairs and 16 more, which costs far less to rotate and to
 * page in. That grows by a vector in eight steps, for a slow solve, as far as the default. Past so many bytes it shrinks.
 */
const NARROW_BASIS = { perPair: 2, least: 10, more: 16, growth: 1 / 8, blocks: 48, bytes: 2 ** 28 };
/**
 * The orthogonality that the basis may lose. It is lost along converged Ritz vectors. Those of a filter or an inverse are
 * all wanted, so the Rayleigh-Ritz step that follows undoes the harm. On the matrix itself the tolerances set a limit.
 */
const SLACK = { first: 1e-12, most: 1e-9 };
/** Orthogonality is lost only along Ritz vectors whose residuals have fallen well under the norm (Paige, 1980). */
const CONVERGING = 1e-3;
/** The steps between two tests of the Ritz pairs cost this many times what the test does, unless it should pass. */
const CHECK_RATIO = 2;
/** Guard vectors that are always worth returning: they spare the completeness check more than they cost. */
const LEAST_GUARDS = 4;
/** The factor by which residuals fall in an outer iteration of one vector. */
const ITERATION_GAIN = 1e3;
/** By this step the Ritz values show whether a few eigenvalues dominate. After that nothing converges for a while. */
const FIRST_LOOK = 3;

/** What makes a scheme of one vector a search for the pairs that would displace known ones, if the task is a check. */
export function displacing({ toCertify, known }: Task, keyOf: (value: number) => number): Partial<Scheme> {
  return toCertify && known ? { count: known.length, threshold: keyOf(toCertify[1]), rivals: known.map(keyOf) } : {};
}

/** The task with the count that a run has found wanted: such a search learns only at its end how many it was after. */
export function asFound(task: Task, { rivals }: Partial<Scheme>, { wanted }: KrylovResult): Task {
  return rivals ? { ...task, criterion: { ...task.criterion, target: { kind: 'smallest', k: wanted } } } : task;
}

/** `cols` random combinations of the columns of `start`, or those columns and random ones if they are too few. */
function startingBlock(problem: Problem, start: Block, cols: number, precision: Precision): Block {
  if (widthOf(start) <= cols) return padded(problem, start, cols, precision);
  const seed = problem.meter.nextSeed();
  const mixture = tabulate(widthOf(start), cols, (i, j) => randomEntry(seed, i, j));
  return rotate(problem.ws, start, mixture, precision);
}

/** The most vectors after so many steps, locked ones included. A space hardly larger than that is taken in whole. */
function basisLimit({ problem, settings }: Task, scheme: Scheme, wanted: number, steps: number): number {
  const { blockSize, precision, restart } = scheme;
  const [k, column] = [Math.max(scheme.count, wanted), blockBytes(problem, 1, precision)];
  let usual = Math.ceil(BASIS.perPair * k) + (blockSize === 1 ? NARROW_BASIS.blocks : BASIS.blocks * blockSize);
  if (blockSize === 1) {
    const { perPair, least, more, growth, bytes } = NARROW_BASIS;
    const grown = Math.min(usual, perPair * k + more + growth * Math.max(0, steps - 100), bytes / column);
    usual = Math.max(perPair * k + least, Math.floor(grown));
  }
  const affordable = Math.max(k + 2 * blockSize, Math.floor(problem.ws.engine.memoryLimit / 2 / column) - 2 * k);
  const limit =
    restart?.basisSize ?? Math.max(settings.basisSize ?? Math.min(usual, affordable), wanted + 2 * blockSize);
  return limit + blockSize >= problem.dimension ? problem.dimension + blockSize : limit;
}

/** A short basis makes little progress in one restart, so its patience is in steps. */
function stoppingRule(task: Task, scheme: Scheme): StoppingRule {
  const { direct, blockSize, count, restart } = scheme;
  const inSteps = (PATIENCE.steps * blockSize) / Math.max(1, basisLimit(task, scheme, 0, 0) - count);
  return new StoppingRule(task, direct ? Math.max(restart ? 2 : PATIENCE.restarts, inSteps) : PATIENCE.restarts, FALL);
}

/** The pairs are sorted, so each count is of a leading part of them. Locked pairs are not counted. */
interface RitzTest extends Standing {
  /** The factor by which the worst residual has yet to fall, to its tolerance or to the floor. */
  readonly excess: number;
  /** The unwanted pairs that are accurate enough to be surely unwanted. */
  readonly guards: number;
  /** Whether the converged pairs are so much larger than the next that it is below their roundoff. */
  readonly dominant: boolean;
  /** The loss of orthogonality that would not keep any pair from its tolerance. */
  readonly slack: number;
}

function testRitzPairs({ problem, criterion }: Task, scheme: Scheme, ritz: RitzPairs, locked: number): RitzTest {
  const { values, residuals } = ritz;
  const { threshold, count, rivals } = scheme;
  const keys = values.map(scheme.sortKey);
  const displaces = (key: number, j: number) => !rivals || j + rivals.filter((rival) => rival >= key).length < count;
  const above =
    threshold === undefined ? count - locked : keys.filter((key, j) => key >= threshold && displaces(key, j)).length;
  const wanted = Math.min(above, values.length);
  const epsilon = epsilonOf(problem, scheme.precision);
  const norm = Math.max(...values.map(Math.abs));
  const floor = 4 * epsilon * norm;
  const tolerances = scheme.tolerances(values.subarray(0, wanted), ritz);
  const excesses = tolerances.map((tolerance, j) => residuals[j] && residuals[j] / Math.max(tolerance, floor));
  const belowRoundoff = (j: number): boolean =>
    !scheme.direct && j > 0 && tolerances[j] < floor && keys[j] < Math.cbrt(epsilon) * keys[0];

  let converged = 0;
  while (converged < wanted && excesses[converged] <= 1 && !belowRoundoff(converged)) converged++;
  // What is left to displace is the rival that would be the last of the answer.
  const edge =
    threshold === undefined
      ? keys[wanted - 1]
      : Math.max(threshold, rivals?.[count - 1 - wanted] ?? (rivals ? keys[wanted - 1] : -Infinity));
  const accurate = Math.max(floor, Number.isFinite(tolerances[wanted - 1]) ? tolerances[wanted - 1] : 0);
  const isGuard = (j: number) => residuals[j] <= Math.max((edge - keys[j]) / 16, accurate);
  let guards = 0;
  while (wanted + guards < values.length && isGuard(wanted + guards)) guards++;
  const worst = Math.max(0, ...excesses.map((excess, j) => (excess > 1 ? residuals[j] : 0)));
  const dominant = converged < wanted && belowRoundoff(converged);
  const excess = Math.max(0, ...excesses);
  const residual =
    criterion.tol * Math.max(0, ...tolerances.map((tolerance, j) => residuals[j] / (tolerance || floor) || 0));
  // What is lost along a Ritz vector shows in another's residual times the distance between their values.
  const reach = Math.max(...keys.map((key, j) => (j < wanted || residuals[j] < CONVERGING * norm ? keys[0] - key : 0)));
  const slack = Math.min(SLACK.most, Math.min(...tolerances) / (8 * reach) || 0);
  return { wanted, converged, worst, excess, residual, edge: -edge, nearFloor: false, guards, dominant, slack };
}

/** The wanted eigenvectors of S and some guard vectors, as accurate as the scheme's precision allows. */
export interface KrylovResult {
  readonly vectors: Block;
  /** The Ritz values of those that were not locked. */
  readonly values: Float64Array;
  readonly wanted: number;
  readonly status: Status;
}

/** Paces the tests of the Ritz pairs, and the reports of them. */
class Pace {
  steps = 0;
  private spent = 0;
  /** The last test, and the rate of convergence since the one before. */
  private tested = { steps: 0, excess: 0 };
  private rate = 0;
  private reported = { steps: 0, excess: Infinity };

  constructor(
    private readonly problem: Problem,
    private readonly scheme: Scheme,
  ) {}

  /** The steps that are left until the first look, or until the tolerance should be reached. */
  private get ahead(): number {
    const { steps, tested, rate } = this;
    if (steps < FIRST_LOOK) return FIRST_LOOK - steps;
    return rate > 0 ? Math.max(2, Math.ceil(Math.log(tested.excess) / rate)) - (steps - tested.steps) : Infinity;
  }

  /** The most steps to take at once. */
  get horizon(): number {
    return this.ahead > 0 ? this.ahead : Infinity;
  }

  /** Counts steps. The projected problem is solved only as often as its cost stays a part of the whole. */
  timeToCheck(steps: number, size: number): boolean {
    const { problem, scheme } = this;
    this.steps += steps;
    this.spent += steps * (scheme.blockSize * scheme.seconds + projectionSeconds(problem, scheme.blockSize, size));
    const cost = (this.ahead > 0 ? CHECK_RATIO : 1 / CHECK_RATIO) * eighSeconds(problem, Math.max(size, 75));
    // A pair takes a column and a half at least, and in a block two and a half.
    const due = size > (scheme.blockSize === 1 ? 1.5 : 2.5) * scheme.count && this.spent > cost;
    if (due) this.spent = 0;
    // On an inverse, one vector could otherwise converge before its first iteration has ended.
    const unreported = scheme.blockSize === 1 && !scheme.direct && this.reported.steps === 0 && size >= scheme.count;
    return !scheme.restart && (this.steps === FIRST_LOOK || unreported || due);
  }

  /** Takes note of the factor by which the worst residual has yet to fall. */
  note(excess: number): void {
    this.rate = Math.log(this.tested.excess / excess) / (this.steps - this.tested.steps);
    this.tested = { steps: this.steps, excess };
  }

  /**
   * Whether a test ends an outer iteration. One vector restarts so often that it takes three digits to make one, or a
   * whole search for a missing copy. So `maxIterations` buys about as much as it does of a block.
   */
  endsIteration(excess: number): boolean {
    const { reported, scheme, steps } = this;
    const gained = !scheme.rivals && ITERATION_GAIN * excess <= reported.excess;
    const quiet = !gained && steps - reported.steps < PATIENCE.steps;
    if (scheme.blockSize === 1 && !scheme.restart && quiet) return false;
    this.reported = { steps, excess };
    return true;
  }
}

export async function restartedLanczos(task: Task, scheme: Scheme, start: Block): Promise<KrylovResult> {
  const { problem, criterion } = task;
  const { ws, meter } = problem;
  const { blockSize, precision, count, threshold, restart } = scheme;
  const capacity = basisLimit(task, scheme, 0, 0);
  const krylov = new KrylovDecomposition(problem, scheme.operator, capacity);
  // A GPU would wait for each measure of orthogonality, and gets through a full pass in less time than that takes.
  // Nor does it pay beside expensive products, which a run that is thrown away would waste.
  const pass = blockSize === 1 ? vectorProjectionSeconds(problem, capacity) : projectionSeconds(problem, 1, capacity);
  const periodic = !restart && precision === 'double' && problem.machine.kind === 'cpu' && scheme.seconds < 3 * pass;
  // An emulated one would lose more by a second Cholesky-QR than by the wait.
  const deferred = problem.machine.kind === 'hardware' && !waitsAreFree(problem);
  const begin = async (vectors: Block) => {
    if (periodic) krylov.allowSlack(scheme.direct ? SLACK.first : SLACK.most);
    await krylov.continueFrom(startingBlock(problem, vectors, blockSize, precision));
    return { rule: stoppingRule(task, scheme), pace: new Pace(problem, scheme) };
  };
  const found: Panel[] = [];
  let { rule, pace } = await begin(start);

  for (let wanted = 0; !krylov.exhausted; ) {
    const locked = widthOf(found);
    const room = basisLimit(task, scheme, wanted + locked, pace.steps) - locked;
    const most = Math.min(pace.horizon, Math.floor((room - krylov.size) / blockSize));
    const steps = deferred ? await krylov.expandDeferred().then(() => 1) : await krylov.advance(most);
    const full = krylov.size + blockSize > room;
    if (!pace.timeToCheck(steps, krylov.size + locked) && !full && !krylov.exhausted) continue;

    await krylov.settle();
    const { size } = krylov;
    const ritz = await meter.time(ws, 'rayleighRitz', async () => krylov.ritz(scheme.sortKey));
    const test = testRitzPairs(task, scheme, ritz, locked);
    const { converged, guards, dominant, excess } = test;
    wanted = test.wanted;
    pace.note(excess);
    if (periodic && scheme.direct) krylov.allowSlack(test.slack);
    // Above a threshold, the list is whole once a pair has converged below it.
    const whole = threshold === undefined ? locked + wanted === count : guards > 0 && pace.steps >= 2 * FIRST_LOOK;
    const done = converged === wanted && (krylov.exhausted || (whole && (restart?.accepts?.(ritz) ?? true)));
    const standing = {
      ...test,
      converged: locked + converged,
      wanted: Math.max(locked + wanted, scheme.rivals ? 0 : count),
    };
    // An iteration may be the last, so none ends before there are as many pairs as were asked for.
    const enough = threshold !== undefined || whole;
    const limit = done || (enough && pace.endsIteration(excess)) ? report(task, standing) : undefined;
    let status: Status | undefined = done ? 'converged' : (limit ?? (full ? rule.judge(standing) : undefined));
    if (!status && full && (await scheme.worthGoingOn?.(excess * criterion.tol, ritz)) === false) status = 'abandoned';
    if (status) {
      const most = scheme.mostGuards ?? Math.max(LEAST_GUARDS, blockSize, Math.ceil((wanted + locked) / 4));
      const kept = Math.min(size, wanted + (restart?.guards ?? Math.min(guards, most)));
      // A copy of a block's vectors has wider panels, which suit what follows, but takes more memory.
      const inPlace = restart || blockSize === 1;
      if (inPlace) krylov.truncate(ritz, kept);
      found.push(...(inPlace ? krylov.v : krylov.ritzVectors(ritz, 0, kept)));
      if (inPlace) krylov.v = [];
      krylov.clear();
      return { vectors: found, values: ritz.values.slice(0, kept), wanted, status };
    }
    if (!full && !dominant) continue;

    if (restart) {
      if (await restart.shrink(krylov, ritz, converged === wanted)) rule = stoppingRule(task, scheme);
    } else if (dominant || (await scheme.retune?.(ritz.values.subarray(converged, wanted + 1), locked + converged))) {
      // Lock what has converged, and begin again. What a locked vector lacks of a dominant eigenvector would pass for
      // a large eigenvector of its own, so it is purified first.
      const accepted = krylov.ritzVectors(ritz, 0, converged);
      const vectors = dominant ? await krylov.purified(accepted) : accepted;
      const rest = dominant ? [] : krylov.ritzVectors(ritz, converged, wanted);
      found.push(...vectors);
      krylov.clear(pick(ws, vectors, undefined, problem.precision));
      ({ rule, pace } = await begin(rest));
      ws.free(rest);
      wanted -= converged;
    } else {
      krylov.truncate(ritz, Math.min(wanted + Math.floor((size - wanted) / 3), size - blockSize));
    }
  }
  krylov.clear();
  return { vectors: found, values: new Float64Array(0), wanted: 0, status: 'converged' };
}
