// What the methods share that minimise a trace with a preconditioner: when to stop, when to widen the block, and how
// to check the answer.
import { padded } from '../../block/columns.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import type { Pairs } from '../../block/residuals.ts';
import type { Block } from '../../engine/engine.ts';
import { type Convergence, testConvergence } from '../../spectrum/convergence.ts';
import { StoppingRule, standingOf } from '../stopping.ts';
import { mostColumns } from '../subspace/schedule.ts';
import { countOf, type Solve, type Solver, type SolverResult, type Status, type Task } from '../task.ts';
import { Preconditioner } from './preconditioning.ts';

/** The most columns that are added to take in a cluster. */
const MAX_WIDENING = 128;
/** The guard values count as one cluster with the last wanted one if they are this near it, relatively. */
const CROWDED = 0.02;
/** A check ends once its lowest vector can hold no more than this of any eigenvector in the interval to certify. */
const MAX_OVERLAP = 1e-4;
/** Periods without progress before the solve gives up. Descent methods have long plateaus. */
const PATIENCE = 40;

/** Follows one solve for the smallest eigenvalues. */
export class Descent {
  /** The width that the block should have now. */
  columns: number;
  private readonly widest: number;
  private readonly rule: StoppingRule;
  private iterations = 0;
  private lastWorst = Infinity;

  /** A `period` is the iterations in which the method should make clear progress. */
  constructor(
    private readonly task: Task,
    columnsFor: (k: number) => number,
    private readonly period: number,
  ) {
    const { problem, settings } = task;
    const k = countOf(task);
    this.rule = new StoppingRule(task, PATIENCE * period);
    this.columns = Math.min(problem.dimension, Math.max(k, settings.blockSize ?? columnsFor(k)));
    const most = settings.blockSize ? 0 : Math.min(mostColumns(problem), this.columns + MAX_WIDENING);
    this.widest = Math.max(this.columns, most);
  }

  /** The Ritz pairs of `start`, with random columns to fill the block. */
  begin(start: Block): Promise<Pairs> {
    const { problem } = this.task;
    return rayleighRitz(problem, padded(problem, start, this.columns, problem.precision), { keep: this.columns });
  }

  /** Whether the iteration that was tested last ended a period. */
  get periodEnded(): boolean {
    return this.iterations % this.period === 0;
  }

  /** Counts an iteration. A status means that the solve is over. */
  test(pairs: Pairs): { convergence: Convergence; status?: Status } {
    const { task } = this;
    const convergence = testConvergence(task.criterion, pairs);
    const standing = standingOf(task, pairs, convergence);
    const clearance = pairs.values[0] - (task.toCertify?.[1] ?? Infinity);
    const done = convergence.unconverged.length === 0 || pairs.residuals[0] < MAX_OVERLAP * clearance;
    const exhausted = pairs.values.length >= task.problem.dimension && standing.nearFloor;
    const status = this.rule.test(standing, done) ?? (exhausted ? 'floor' : undefined);
    this.iterations++;
    if (this.periodEnded) this.widenIfCrowded(pairs, convergence);
    return { convergence, status };
  }

  /** A block that ends inside a cluster converges very slowly, so it is widened until it holds all of it. */
  private widenIfCrowded({ values }: Pairs, { wanted, worst, scale }: Convergence): void {
    const last = values[values.length - 1];
    const crowded = last - values[wanted.length - 1] < CROWDED * Math.max(scale, last - values[0]);
    const slow = 4 * worst > this.lastWorst;
    if ((slow && crowded) || this.rule.idle > 4 * this.period) {
      this.columns = Math.min(this.widest, 4 * Math.ceil((3 * this.columns) / 8));
    }
    this.lastWorst = worst;
  }
}

/** The solver of a method. Its solves share one preconditioner. */
export function descentSolver(
  method: (task: Task, preconditioner: Preconditioner, start: Block) => Promise<SolverResult>,
): Solver {
  const preconditioner = new Preconditioner();
  const solve: Solve = (task, start) => method(task, preconditioner, start);
  return {
    solve,
    async refine(task, basis) {
      const result = await solve(task, basis);
      task.problem.ws.free(basis);
      return result;
    },
    // A solve that needed no strong preconditioner shows that a filter is affordable too.
    get check() {
      return preconditioner.strong ? 'rerun' : 'filter';
    },
  };
}
