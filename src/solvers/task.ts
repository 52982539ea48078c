// What every solver is given and what it returns.
import type { BlockMap, Operator } from '../block/operator.ts';
import { operatorOf, type Problem } from '../block/problem.ts';
import type { Pairs } from '../block/residuals.ts';
import { fewPairs, vectorProjectionSeconds, vectorStepSeconds } from '../cost/model.ts';
import type { Dense } from '../dense/matrix.ts';
import type { Block, Precision } from '../engine/engine.ts';
import type { Range } from '../filters/filter.ts';
import type { Request } from '../request/request.ts';
import type { Method, Progress } from '../request/types.ts';
import type { Convergence, Criterion, Target } from '../spectrum/convergence.ts';
import type { SpectrumEstimate } from '../spectrum/estimate.ts';

/** The caller's overrides. */
export interface Settings extends Pick<Request, 'blockSize' | 'basisSize' | 'degree' | 'damping'> {
  /** The caller's own is a map in the problem's scaled coordinates, but for a constant factor. */
  readonly preconditioner?: 'multigrid' | 'chebyshev' | 'jacobi' | 'none' | BlockMap;
  /** Vectors that K nearly annihilates, in the problem's scaled coordinates. */
  nearNull?(): Dense;
}

/** Hears how a solve goes. */
export interface Reporter {
  /** Begins a stage: by default, of the method that was chosen. */
  enter(phase: Progress['phase'], method?: Method): void;
  /** Counts an outer iteration and reports it. The result is whether another is allowed. */
  iterated(converged: number, wanted: number, residual: number): boolean;
  readonly atIterationLimit: boolean;
}

/** The filtering that a solve needs: the degree, summed over all passes, and the columns. */
export interface FilterWork {
  readonly degree: number;
  readonly columns: number;
}

export interface Task {
  readonly problem: Problem;
  readonly criterion: Criterion;
  readonly spectrum: SpectrumEstimate;
  readonly settings: Settings;
  readonly reporter: Reporter;
  /** While checking an answer, the interval in which any further eigenvalue would make it wrong. */
  readonly toCertify?: Range;
  /** And the values of that answer, ascending. */
  readonly known?: Float64Array;
  /** Asks whether to go on or hand over, given the work still to do and the worst relative residual. */
  worthGoingOn?(work: FilterWork, residual: number): Promise<boolean>;
}

/**
 * 'floor': rounding keeps the residuals above the tolerance. 'noisy': the errors of the caller's operator do.
 * 'stalled': something else does. 'limit': out of iterations. 'abandoned': another method will do better.
 * 'incomplete': inertia counts pairs that the solver cannot find.
 */
export type Status = 'converged' | 'floor' | 'noisy' | 'stalled' | 'limit' | 'abandoned' | 'incomplete';

export interface SolverResult {
  /** The answer, with any guard vectors. */
  readonly pairs: Pairs;
  readonly convergence: Convergence;
  readonly status: Status;
  /** A bound on each value's error, where a singular mass keeps the residuals from giving one. */
  readonly errors?: Float64Array;
}

export type Solve = (task: Task, start: Block) => Promise<SolverResult>;

/** A function S of the problem's operator that takes an interval beyond the ends of the rest of the spectrum. */
export interface Transform {
  readonly operator: Operator;
  /** What a product with one column costs. */
  readonly seconds: number;
  at(value: number): number;
  /** The interval's image is all that lies on the `side` of each of these: above it for 1, below it for -1. */
  readonly edges: readonly { readonly value: number; readonly side: number }[];
}

/** The operator itself, for an interval at the bottom of the spectrum. */
export function directTransform({ problem }: Task, [, edge]: Range): Transform {
  const edges = [{ value: edge, side: -1 }];
  return { operator: operatorOf(problem), seconds: vectorStepSeconds(problem), at: (value) => value, edges };
}

/** Whether a step of so many seconds costs enough that a certificate should deflate guard vectors in each. */
export const guardsPay = (problem: Problem, k: number, seconds: number): boolean =>
  vectorProjectionSeconds(problem, 1.25 * k + 4) < seconds / 4;

export interface Solver {
  /** Finds the wanted pairs. `start` has any number of approximate eigenvectors, or none, and stays the caller's. */
  readonly solve: Solve;
  /** Brings a basis that holds all the wanted pairs to the tolerance. It takes over the basis. */
  readonly refine: Solve;
  /**
   * How to look for missing pairs. 'filter' and 'inertia' are quick. 'rerun' solves again from a fresh block, and is
   * for problems too stiff for a filter. A solver that sees the 'whole' spectrum needs no check.
   */
  readonly check: 'filter' | 'inertia' | 'rerun' | 'whole';
  /** What a Lanczos certificate for an interval can run on, in place of the filter, or of a costly inertia. */
  transform?(task: Task, interval: Range): Transform | undefined;
  /** Whether it finds so many pairs from one vector, which sees only one copy of a multiple eigenvalue. */
  usesOneVector?(problem: Problem, count: number): boolean;
}

/** What the file of each method exports as `method`. */
export interface MethodDefinition {
  readonly targets: readonly Target['kind'][];
  /** The mass matrices that it takes. A diagonal one is scaled away first, so every method takes those. */
  readonly mass: 'definite' | 'any';
  /** Whether it factorises the matrix, which an operator does not allow. */
  readonly factorises?: boolean;
  /** The least memory in which it can find `count` pairs. */
  bytes(task: Task, count: number): number;
  /** A solver for one call. */
  solver(task: Task): Solver;
}

export const ALL_TARGETS: readonly Target['kind'][] = ['smallest', 'near', 'interval'];

export function succeeded({ status }: { status: Status }): boolean {
  return status === 'converged' || status === 'floor';
}

/** The k of a task for the k smallest. */
export const countOf = ({ criterion }: Task): number => (criterion.target as { k: number }).k;

/**
 * Whether Lanczos on one vector suits a task. It makes several times fewer products than a block method, but each costs
 * a CPU several times more, and all the more the shorter the rows are.
 */
export function suitsOneVector(task: Pick<Task, 'problem' | 'settings'> & { criterion: { target: Target } }): boolean {
  const [{ problem, settings }, { target }] = [task, task.criterion];
  const { degree = 1, blockSize = 1, damping } = settings;
  if (target.kind !== 'smallest' || degree > 1 || blockSize > 1 || damping) return false;
  const few = settings.blockSize === 1 ? Infinity : fewPairs(problem);
  return (problem.machine.kind === 'cpu' || !!problem.callsHost) && problem.precision === 'double' && target.k <= few;
}

/** Begins to refine, unless this is all part of a check. */
export function beginRefining({ reporter, toCertify }: Task, method?: Method): void {
  reporter.enter(toCertify ? 'checking' : 'refining', method);
}

/** Below this tolerance the vectors should be more orthogonal than f32 can make them. */
export const SINGLE_TOLERANCE = 1e-5;

/** The precision for a method that keeps to one from start to end. */
export function workingPrecision({ problem, criterion }: Task): Precision {
  return criterion.tol >= SINGLE_TOLERANCE && problem.machine.fastPrecision === 'single' ? 'single' : problem.precision;
}
