// A dense front, and the Schur complement that it leaves.
import { borrow, giveBack } from '../arena';
import { Doubles, Ints, padded } from '../arrays';
import { frontBytes, PANEL, updateBytes } from '../plan';
import { Lane } from '../state';

/** The columns of a front, or of an update, that make one task. A page holds that many, packed, 256 deep. */
export const BLOCK: i32 = 32;

export function blocksOf(columns: i32): i32 {
  return (columns + BLOCK - 1) / BLOCK;
}

export enum Stage {
  Open,
  Eliminate,
  Contribute,
}

/**
 * The work on a run of supernodes, which any thread can take up between two steps. Only the first `summed` variables
 * of a front have all their entries, so only their columns are held here. The others go straight into the update.
 */
@unmanaged
export class Front {
  supernode: i32;
  /** The end of the run. */
  end: i32;
  stage: Stage;
  /** Whether the workers help with its products. */
  shared: bool;
  /** The thread that has it now. */
  lane: Lane;

  size: i32;
  summed: i32;
  eliminated: i32;
  /** A pivot of at most this counts as zero. */
  tolerance: f64;
  /**
   * The summed columns from the diagonal down, each with at least four zeros after it. Once eliminated, those of -L.
   */
  values: Doubles;
  ld: i32;
  variables: Ints;
  /** The diagonal of |L| |D| |L^T|, as far as it is known. */
  growth: Doubles;
  /** Row k of D has `diagonal[k]`, and `tie[k]` in column k + `partner[k]`. */
  diagonal: Doubles;
  tie: Doubles;
  partner: Ints;

  /** The columns of L D for the pivots since `panelStart`, followed by the candidates; and those of -L, in strips. */
  panel: Doubles;
  packed: Doubles;
  panelStart: i32;
  candidate: i32;
  /** The candidates rejected since the last pivot. */
  rejected: i32;

  pendants: usize;
  pendantCount: i32;
  /** The blocks of the update that are done. */
  contributed: i32;

  column(j: i32): Doubles {
    return this.values.from(j * this.ld);
  }

  /** The rows that are not eliminated. */
  get rest(): i32 {
    return this.size - this.eliminated;
  }
}

export function allocateFront(front: Front, size: i32, summed: i32): void {
  const ld = padded(size) + 4;
  const width = min(summed, PANEL);
  front.size = size;
  front.summed = summed;
  front.ld = ld;
  front.growth = changetype<Doubles>(borrow(front.lane, frontBytes(size, summed)));
  front.diagonal = front.growth.from(ld);
  front.tie = front.diagonal.from(ld);
  front.variables = changetype<Ints>(front.tie.from(ld));
  front.partner = front.variables.from(ld);
  front.panel = front.tie.from(2 * ld);
  front.packed = front.panel.from((width + 3) * ld);
  // Three more columns follow these, for the tiles that overhang.
  front.values = front.packed.from((width + 1) * ld);
  front.eliminated = 0;
  front.candidate = 0;
  front.rejected = 0;
  front.contributed = 0;
}

export function freeFront(front: Front): void {
  giveBack(front.lane, changetype<usize>(front.growth), frontBytes(front.size, front.summed));
}

/** A Schur complement that waits for its parent. Its delayed variables come first, and the others ascend. */
@unmanaged
export class Update {
  size: i32;
  delayed: i32;
  variables: Ints;
  /** The place of each variable in the parent's front. These ascend, so the triangle stays a lower one. */
  places: Ints;
  growth: Doubles;
  values: Doubles;

  /**
   * Column j, indexed by row. Columns are stored in fours, from the top of their diagonal tile to a whole last tile.
   */
  column(j: i32): Doubles {
    const rows = padded(this.size);
    const top = j & ~3;
    return this.values.from(top * rows - (top * (top - 4)) / 2 + (j - top) * (rows - top) - top);
  }
}

export function newUpdate(lane: Lane, size: i32, delayed: i32): Update {
  const address = borrow(lane, updateBytes(size));
  const update = changetype<Update>(address);
  update.size = size;
  update.delayed = delayed;
  update.variables = changetype<Ints>(address + 32);
  update.places = update.variables.from(padded(size));
  update.growth = changetype<Doubles>(update.places.from(padded(size)));
  update.values = update.growth.from(padded(size));
  return update;
}

export function freeUpdate(lane: Lane, update: Update): void {
  giveBack(lane, changetype<usize>(update), updateBytes(update.size));
}

/** Work of fewer flops than this is over before another thread could join it. */
const MIN_SHARED_FLOPS: f64 = 2e5;
/** What it costs to move one entry between two matrices. */
export const FLOPS_PER_MOVE: f64 = 16;

export function isWorthSharing(front: Front, flops: f64): bool {
  return front.shared && flops > MIN_SHARED_FLOPS;
}
