// What every solver is given and what it returns.
import type { BlockMap } from '../block/operator.ts';
import { epsilonOf, type Problem } from '../block/problem.ts';
import type { Estimates, Pairs } from '../block/residuals.ts';
import type { Dense } from '../dense/matrix.ts';
import type { Block, Precision } from '../engine/engine.ts';
import type { Damping } from '../filters/damping.ts';
import type { Range } from '../filters/filter.ts';
import type { Goal, Target, Verdict } from '../spectrum/convergence.ts';
import type { Spectrum } from '../spectrum/estimate.ts';
import type { Factoriser, HostPencil } from '../spectrum/factoriser.ts';

/** The caller's overrides. */
export interface Settings {
  readonly blockSize?: number;
  readonly basisSize?: number;
  readonly degree?: number;
  readonly damping?: Damping;
  /** The caller's own is a map in the problem's scaled coordinates, but for a constant factor. */
  readonly preconditioner?: 'multigrid' | 'chebyshev' | 'jacobi' | 'none' | BlockMap;
  /** Vectors that K nearly annihilates, in the problem's scaled coordinates. */
  nearNull?(): Dense;
}

export type Stage = 'iterating' | 'refining' | 'checking';

export interface Task {
  readonly problem: Problem;
  readonly goal: Goal;
  readonly spectrum: Spectrum;
  readonly settings: Settings;
  readonly stage: Stage;
  /** While checking an answer, the range in which any further eigenvalue would make it wrong. */
  readonly claimed?: Range;
  /** The matrices, unless the problem is an operator. */
  readonly host?: HostPencil;
  /** Factorisations of `host`. Without a limit it throws if there can be none. */
  factoriser(maxFlops?: number): Promise<Factoriser | undefined>;
  /** Counts an outer iteration and reports it. The result is whether another is allowed. */
  iterated(stage: Stage, converged: number, wanted: number, residual: number): boolean;
  /** Asks whether to go on or hand over, given the filtering still to do and the worst relative residual. */
  worthGoingOn?(degree: number, columns: number, residual: number): Promise<boolean>;
}

/**
 * 'floor': rounding keeps the residuals above the tolerance. 'stalled': something else does. 'limit': out of
 * iterations. 'abandoned': another method will do better. 'incomplete': inertia counts pairs that the solver cannot find.
 */
export type Status = 'converged' | 'floor' | 'stalled' | 'limit' | 'abandoned' | 'incomplete';

export interface Outcome {
  /** The answer, with any spare pairs. */
  readonly pairs: Pairs;
  readonly verdict: Verdict;
  readonly status: Status;
  /** A bound on each value's error, where a singular mass keeps the residuals from giving one. */
  readonly errors?: Float64Array;
}

/** Finds the goal's pairs. `start` has any number of approximate eigenvectors, or none, and stays the caller's. */
export type Solve = (task: Task, start: Block) => Promise<Outcome>;

export interface Solver {
  readonly solve: Solve;
  /** Brings a basis that holds all the wanted pairs to the tolerance. It takes over the basis. */
  readonly refine: Solve;
  /**
   * How to look for missing pairs. 'filter' and 'inertia' are quick. 'rerun' solves again from a fresh block, and is
   * for problems too stiff for a filter. A solver that sees the 'whole' spectrum needs no check.
   */
  readonly check: 'filter' | 'inertia' | 'rerun' | 'whole';
}

/** What each file in methods/ exports as `method`. The file's name is the method's. */
export interface MethodDefinition {
  readonly targets: readonly Target['kind'][];
  /** The mass matrices that it takes. A diagonal one is scaled away first, so every method takes those. */
  readonly mass: 'diagonal' | 'definite' | 'any';
  /** Whether it needs the entries of the matrix, which an operator does not give. */
  readonly needsMatrix?: boolean;
  /** A solver for one call. */
  solver(): Solver;
}

export const ALL_TARGETS: readonly Target['kind'][] = ['smallest', 'near', 'interval'];

export function succeeded({ status }: Outcome): boolean {
  return status === 'converged' || status === 'floor';
}

/** Reports the iteration that ended in `verdict`. The result is whether another is allowed. */
export function report(task: Task, { wanted, pending, excess }: Verdict, stage = task.stage): boolean {
  const worst = wanted.reduce((max, j) => Math.max(max, excess[j]), 0);
  return task.iterated(stage, wanted.length - pending.length, wanted.length, worst * task.goal.tol);
}

/** Single precision costs a GPU several times less than double. On the CPU it is not worth a second stage. */
export function workingPrecision({ ws, precision }: Problem): Precision {
  return ws.engine.backend === 'webgpu' ? 'single' : precision;
}

/** Counts the iterations since a solve last made progress. */
export class Stagnation {
  idle = 0;
  private worst = Infinity;
  private wanted = 0;
  private converged = 0;
  private lowestEdge = Infinity;

  /** Progress is a fall in the worst residual or in the last wanted value, or a new or newly converged pair. */
  note({ values }: Estimates, { wanted, pending, worst }: Verdict, fall = 0.7): void {
    const converged = wanted.length - pending.length;
    const edge = values[wanted[wanted.length - 1]];
    const found = wanted.length > this.wanted || edge < this.lowestEdge - worst / 16;
    const progress = found || worst < fall * this.worst || converged > this.converged;
    this.idle = progress ? 0 : this.idle + 1;
    if (progress) this.worst = found ? worst : Math.min(worst, this.worst);
    this.wanted = Math.max(this.wanted, wanted.length);
    this.converged = Math.max(this.converged, converged);
    if (found) this.lowestEdge = Math.min(this.lowestEdge, edge);
  }

  /** Starts afresh, after a change of strategy. */
  reset(): void {
    this.idle = 0;
    this.worst = Infinity;
  }
}

/** Whether residuals are so small that rounding, at this precision, may be all that is left of them. */
export function nearFloor({ problem, goal }: Task, worst: number, precision = problem.precision): boolean {
  const rounding = (goal.rounding * epsilonOf(problem, precision)) / epsilonOf(problem);
  return worst <= (precision === 'single' ? 30 : 300) * rounding;
}
