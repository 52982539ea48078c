// What the methods share that minimise a trace with a preconditioner: when to stop, when to widen the block, and how
// to check the answer.
import { padded } from '../../block/columns.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import type { Pairs } from '../../block/residuals.ts';
import type { Block } from '../../engine/engine.ts';
import { assess, type Verdict } from '../../spectrum/convergence.ts';
import { mostColumns } from '../subspace/schedule.ts';
import {
  nearFloor,
  type Outcome,
  report,
  type Solve,
  type Solver,
  Stagnation,
  type Status,
  type Task,
} from '../task.ts';
import { Preconditioner } from './preconditioning.ts';

/** The most columns that are added to take in a cluster. */
const MAX_WIDENING = 128;
/** The spare values count as one cluster with the last wanted one if they are this near it, relatively. */
const CROWDED = 0.02;
/** A check ends once its lowest vector can hold no more than this of any eigenvector in the claimed range. */
const MAX_OVERLAP = 1e-4;

/** Follows one solve for the smallest eigenvalues. */
export class Descent {
  /** The width that the block should have now. */
  columns: number;
  private readonly widest: number;
  private readonly stagnation = new Stagnation();
  private iterations = 0;
  private lastWorst = Infinity;

  /** A `period` is the iterations in which the method should make clear progress. */
  constructor(
    private readonly task: Task,
    columnsFor: (k: number) => number,
    private readonly period: number,
  ) {
    const { problem, goal, settings } = task;
    const { k } = goal.target as { k: number };
    this.columns = Math.min(problem.dimension, Math.max(k, settings.blockSize ?? columnsFor(k)));
    const most = settings.blockSize ? 0 : Math.min(mostColumns(problem), this.columns + MAX_WIDENING);
    this.widest = Math.max(this.columns, most);
  }

  /** The Ritz pairs of `start`, with random columns to fill the block. */
  begin(start: Block): Promise<Pairs> {
    const { problem } = this.task;
    return rayleighRitz(problem, padded(problem, start, this.columns, problem.precision), { keep: this.columns });
  }

  /** Whether the iteration that was judged last ended a period. */
  get periodEnded(): boolean {
    return this.iterations % this.period === 0;
  }

  /** Counts an iteration. A status means that the solve is over. */
  judge(pairs: Pairs): { verdict: Verdict; status?: Status } {
    const { task, stagnation, period } = this;
    const verdict = assess(task.goal, pairs);
    const mayGoOn = report(task, verdict);
    const clearance = pairs.values[0] - (task.claimed?.[1] ?? Infinity);
    if (verdict.pending.length === 0 || pairs.residuals[0] < MAX_OVERLAP * clearance) {
      return { verdict, status: 'converged' };
    }
    this.iterations++;
    stagnation.note(pairs, verdict);
    // The slower a solve has been, the longer a pause must last to mean anything.
    const pause = stagnation.idle / Math.min(10, 1 + this.iterations / (10 * period));
    const exhausted = pairs.values.length >= task.problem.dimension;
    if ((exhausted || pause > period / 4) && nearFloor(task, verdict.worst)) return { verdict, status: 'floor' };
    if (!mayGoOn) return { verdict, status: 'limit' };
    if (pause > 10 * period) return { verdict, status: 'stalled' };
    if (this.periodEnded) this.review(pairs, verdict);
    return { verdict };
  }

  /** A block that ends inside a cluster converges very slowly, so it is widened until it holds all of it. */
  private review({ values }: Pairs, { wanted, worst, scale }: Verdict): void {
    const last = values[values.length - 1];
    const crowded = last - values[wanted.length - 1] < CROWDED * Math.max(scale, last - values[0]);
    const slow = 4 * worst > this.lastWorst;
    if ((slow && crowded) || this.stagnation.idle > 4 * this.period) {
      this.columns = Math.min(this.widest, 4 * Math.ceil((3 * this.columns) / 8));
    }
    this.lastWorst = worst;
  }
}

/** The solver of a method. Its solves share one preconditioner. */
export function descentSolver(
  method: (task: Task, preconditioner: Preconditioner, start: Block) => Promise<Outcome>,
): Solver {
  const preconditioner = new Preconditioner();
  const solve: Solve = (task, start) => method(task, preconditioner, start);
  return {
    solve,
    async refine(task, basis) {
      const outcome = await solve(task, basis);
      task.problem.ws.free(basis);
      return outcome;
    },
    // A solve that needed no strong preconditioner shows that a filter is affordable too.
    get check() {
      return preconditioner.strong ? 'rerun' : 'filter';
    },
  };
}
