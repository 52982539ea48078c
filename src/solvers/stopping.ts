// The one rule by which every iteration ends.
import { epsilonOf } from '../block/problem.ts';
import type { Estimates } from '../block/residuals.ts';
import type { Convergence } from '../spectrum/convergence.ts';
import type { Status, Task } from './task.ts';

/** How far an iteration has got. */
export interface Standing {
  readonly wanted: number;
  readonly converged: number;
  /** The largest residual of a pair that has not converged, and of any wanted pair on the scale of `tol`. */
  readonly worst: number;
  readonly residual: number;
  /** The last wanted value, on a scale on which it falls as the iteration goes on. */
  readonly edge: number;
  /** Whether rounding may be all that is left of `worst`. */
  readonly nearFloor: boolean;
  /** Whether the errors of a noisy operator may be. */
  readonly nearNoise?: boolean;
}

/** The rounding errors of one product that a residual may amount to, after a filter and a Rayleigh-Ritz step. */
const FLOOR = { single: 30, double: 300 };

/** The same for the measured errors of a noisy operator. */
const NOISE_MARGIN = 30;

/** Whether residuals are so small that rounding, at this precision, may be all that is left of them. */
export function nearFloor({ problem, criterion }: Task, worst: number, precision = problem.precision): boolean {
  return worst <= (FLOOR[precision] * criterion.rounding * epsilonOf(problem, precision)) / epsilonOf(problem);
}

export function standingOf(
  task: Task,
  { values, noise }: Estimates,
  { wanted, unconverged, worst, excess, rounding }: Convergence,
  precision = task.problem.precision,
): Standing {
  return {
    wanted: wanted.length,
    converged: wanted.length - unconverged.length,
    worst,
    residual: task.criterion.tol * wanted.reduce((max, j) => Math.max(max, excess[j]), 0),
    edge: values[wanted[wanted.length - 1]],
    // Long vectors, as a nearly singular mass has, carry more rounding than unit ones.
    nearFloor: nearFloor(task, worst / (Math.max(1, rounding / task.criterion.rounding) || 1), precision),
    nearNoise: noise && wanted.some((j) => worst <= NOISE_MARGIN * noise[j]),
  };
}

/** Counts an iteration and reports it. The result is 'limit' if no other is allowed. */
export function report({ reporter }: Task, { converged, wanted, residual }: Standing): 'limit' | undefined {
  return reporter.iterated(converged, wanted, residual) ? undefined : 'limit';
}

/** A pause near the floor means this much more than one far above it. */
const FLOOR_IMPATIENCE = 100;
/** The slower a solve has been, the longer a pause must last to mean anything: this share of the time before it. */
const PAUSE_SHARE = 1 / 8;

export class StoppingRule {
  /** The iterations since the last that made progress. */
  idle = 0;
  private busy = 0;
  private best = { wanted: 0, converged: 0, worst: Infinity, edge: Infinity };

  /** The method should bring its worst residual down to `fall` times itself within `patience` iterations. */
  constructor(
    private readonly task: Task,
    private readonly patience: number,
    private readonly fall = 0.7,
  ) {}

  /** Reports an iteration. A status means that the solve is over. */
  test(standing: Standing, done = standing.converged === standing.wanted): Status | undefined {
    const limit = report(this.task, standing);
    return done ? 'converged' : (limit ?? this.judge(standing));
  }

  /** Takes note of an iteration that has not converged, and says whether it is of no use to go on. */
  judge(standing: Standing): 'floor' | 'noisy' | 'stalled' | undefined {
    this.note(standing);
    const allowed = this.patience + Math.floor(PAUSE_SHARE * this.busy);
    if (standing.nearFloor && this.idle > allowed / FLOOR_IMPATIENCE) return 'floor';
    if (standing.nearNoise && this.idle > allowed / FLOOR_IMPATIENCE) return 'noisy';
    return this.idle > allowed ? 'stalled' : undefined;
  }

  /** Starts afresh, after a change of strategy. */
  reset(): void {
    [this.idle, this.busy, this.best.worst] = [0, 0, Infinity];
  }

  /** Progress is a fall in the worst residual or in the last wanted value, or a new or newly converged pair. */
  private note({ wanted, converged, worst, edge }: Standing): void {
    const { best } = this;
    const found = wanted > best.wanted || edge < best.edge - worst / 16;
    if (!found && worst >= this.fall * best.worst && converged <= best.converged) this.idle++;
    else {
      [this.busy, this.idle] = [this.busy + this.idle + 1, 0];
      best.worst = found ? worst : Math.min(worst, best.worst);
    }
    best.wanted = Math.max(best.wanted, wanted);
    best.converged = Math.max(best.converged, converged);
    if (found) best.edge = Math.min(best.edge, edge);
  }
}
