// What the analysis hands to the factorisation: one block of integers, which the host carries between the two.
import { Ints } from './arrays';

/**
 * Supernodes are runs of columns that are eliminated in one dense front. Each directly follows its descendants.
 * A variable is a column's number here, wherever pivoting then moves it.
 */
@unmanaged
export class Plan {
  n: i32;
  supernodes: i32;
  /** The row of the matrix that each variable stands for. */
  order: Ints;
  /** Supernode s has the variables `first[s] .. first[s + 1])`. */
  first: Ints;
  parent: Ints;
  /** The other variables of its front, ascending, are `rows[rowStart[s] .. rowStart[s + 1])`. */
  rowStart: Ints;
  rows: Ints;

  width(s: i32): i32 {
    return this.first[s + 1] - this.first[s];
  }

  below(s: i32): i32 {
    return this.rowStart[s + 1] - this.rowStart[s];
  }
}

export function planBytes(n: f64, supernodes: f64, rows: f64): f64 {
  return 4 * (4 + n + 3 * supernodes + rows);
}

/** Finds the parts of a block that starts with the numbers of columns and of supernodes. The view is put `at`. */
export function viewPlan(block: Ints, at: usize): Plan {
  const plan = changetype<Plan>(at);
  plan.n = block[0];
  plan.supernodes = block[1];
  plan.order = block.from(2);
  plan.first = plan.order.from(plan.n);
  plan.parent = plan.first.from(plan.supernodes + 1);
  plan.rowStart = plan.parent.from(plan.supernodes);
  plan.rows = plan.rowStart.from(plan.supernodes + 1);
  return plan;
}

/** The entries on and under the diagonal of `width` columns with `below` more rows. */
export function trapezoid(width: f64, below: f64): f64 {
  return width * (below + (width + 1) / 2);
}

/** The work of eliminating every row of a dense matrix: the sum of the squares up to `rows`. */
export function denseFlops(rows: f64): f64 {
  return (rows * (rows + 1) * (2 * rows + 1)) / 6;
}

/** The most pivots that are taken between two updates of a front's summed columns. */
export const PANEL: i32 = 32;

// Sizes are floats, so that one past 4 GiB is refused instead of wrapping round.

function paddedSize(count: f64): f64 {
  return 4 * ceil(count / 4);
}

/** The parts of a `Front` of `size` rows. */
export function frontBytes(size: f64, summed: f64): f64 {
  return 8 * (paddedSize(size) + 4) * (summed + 2 * min(summed, PANEL) + 12);
}

/** The `Columns` that a front adds to L, and their strips. */
export function columnsBytes(rest: f64): f64 {
  return 32 + 4 * paddedSize(rest);
}

export function stripsBytes(width: f64, rest: f64): f64 {
  const strips = ceil(width / 4);
  return 16 * strips * (4 * strips - 1) + 8 * paddedSize(rest) * width;
}

/** The `Update` that it leaves for its parent. */
export function updateBytes(size: f64): f64 {
  return 32 + paddedSize(size) * (32 + 4 * paddedSize(size));
}
