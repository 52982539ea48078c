// What subspace iteration asks of the part that chooses its filters.
import type { Problem } from '../../block/problem.ts';
import type { Pairs } from '../../block/residuals.ts';
import { ritzBytes } from '../../cost/model.ts';
import type { Filter } from '../../filters/filter.ts';
import type { Convergence } from '../../spectrum/convergence.ts';
import type { Task } from '../task.ts';

export interface Pass {
  /** The filter of each group of panels (see `groupsOf`). None locks the group: it stays as it is. */
  readonly filters: readonly (Filter | undefined)[];
  /** What to divide each filtered column by, to keep it near unit length. 0 leaves the column as it is. */
  readonly gains: Float64Array;
  /** If set, what is locked and this many of the first columns are deflated at every step. */
  readonly outliers?: number;
  /** The factor by which the worst residual should fall. */
  readonly reduction: number;
  /** Whether the filtered block may be nearly dependent. */
  readonly rough: boolean;
  /** The columns to go on with and their new order, if those change. */
  readonly kept?: readonly number[];
  /** The degree, summed over this pass and later ones, that convergence is expected to take. */
  readonly remainingDegree: number;
}

export interface Schedule {
  /** The width that the block should have now. */
  readonly columns: number;
  /** The largest residual that is worth pursuing without proof of an eigenvalue. See `testConvergence`. */
  readonly reach: number;
  /** Whether the block has been filtered enough for every wanted eigenvector to have shown itself. */
  readonly thorough: boolean;
  /** The filter for a random block. */
  opening(): Filter;
  next(pairs: Pairs, convergence: Convergence): Pass;
  /** Widens the block, and is false if it cannot. */
  grow(): boolean;
}

/** A block for `count` wanted pairs. The guard columns set the rate of convergence. */
export function withGuards(count: number, share: number): number {
  return 8 * Math.ceil((count + Math.max(10, share * count)) / 8);
}

/** The share of guard vectors at an end of the spectrum. */
export const GUARD_SHARE = 0.3;

/** The width past which a cluster is not worth taking in. */
export const widest = (count: number): number => 4 * count + 600;

/** Whether a block for the k nearest is so wide that it must be taking in a cluster, as a flat band is. */
export const isCrowded = ({ criterion: { target } }: Task, columns: number): boolean =>
  target.kind === 'near' && columns > 6 * withGuards(target.k, GUARD_SHARE);

/** The widest block that the problem allows, and the engine's memory with a fifth to spare. */
export function mostColumns(problem: Problem): number {
  return Math.min(problem.dimension, Math.floor((0.8 * problem.ws.engine.memoryLimit) / ritzBytes(problem, 1)));
}

/** The most that one pass in f32 can take off a residual. */
const MAX_REDUCTION = 2e5;

/** The factor by which to reduce a residual in the next of as few passes as will remove `excess`. */
export function reductionPerPass(excess: number): number {
  const total = Math.min(3 * excess, 1e20);
  return Math.max(4, total ** (1 / Math.ceil(Math.log(Math.max(total, 2)) / Math.log(MAX_REDUCTION))));
}
