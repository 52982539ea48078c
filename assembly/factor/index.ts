// The module behind `factorise`: the multifrontal method. For each supernode, assemble a dense front from its columns
// of the matrix and its children's updates, eliminate what can be eliminated, keep those columns of L, and leave the
// Schur complement for the parent.
import { allocate, doubles, filled, ints, openArena } from './arena';
import { Ints, Pointer } from './arrays';
import { equilibrate } from './numeric/equilibrate';
import { planWork } from './numeric/schedule';
import { Plan, viewPlan } from './plan';
import { Failure, LANE_BYTES, laneOf, scratchOf, state } from './state';

// Most of these are exported only to keep them from being inlined: an engine optimises a function between its calls,
// never during one.
export { multiplyStrips, packStrip } from '../dense/gemm';
export { serve } from '../threads/team';
export { allocate } from './arena';
export { extendAdd, openFront } from './numeric/assemble';
export { storeColumns, storeStrip } from './numeric/columns';
export { multiplyBlock, packScaled } from './numeric/contribute';
export { measureColumn } from './numeric/equilibrate';
export { applyPanel, eliminatePanel, exchange, largestEntry, setMultipliers } from './numeric/panel';
export { step, work } from './numeric/schedule';
export { addColumn, addRows, openTriangle } from './numeric/triangle';
export { prepareSolves, solveBlock } from './solve/index';
export { divide, gather, scatter } from './solve/passes';
export { numberPivots, numberRows } from './solve/pieces';
export { backwardFours, backwardSingle, forwardFours, forwardSingle } from './solve/single';
export { backwardWide, forwardWide } from './solve/wide';
export { CONTROL, scratchOf } from './state';

/** What `sumLanes` finds. */
export let negative = 0;
export let zero = 0;
export let positive = 0;
export let smallestPivot: f64 = 0;
export let growth: f64 = 0;
export let entries: f64 = 0;

let lanes: usize = 0;

/** Forgets what the memory held. It ends at `end`, and will serve at most `threads`. */
export function reset(threads: usize, end: usize): void {
  lanes = threads;
  for (let thread: usize = 0; thread < threads; thread++) {
    memory.fill(scratchOf(thread), 0, LANE_BYTES);
    laneOf(thread).smallestPivot = Infinity;
  }
  state.failure = Failure.None;
  openArena(scratchOf(threads), end);
}

/** Says how many threads serve the calls that follow. */
export function staff(threads: usize, canSleep: bool): void {
  state.threads = threads;
  state.canSleep = canSleep;
}

export function setPlan(block: Ints): void {
  state.plan = viewPlan(block, allocate(offsetof<Plan>()));
}

/** Prepares to factorise, once all rows are added. */
export function begin(keepsL: bool, lift: f64, strict: bool): void {
  const plan = state.plan;
  state.keepsL = keepsL;
  state.lift = lift;
  state.strict = strict;
  state.scale = equilibrate(plan.n);
  state.updates = filled<Pointer<usize>>(4 * f64(plan.supernodes), 0);
  state.columns = filled<Pointer<usize>>(4 * f64(plan.supernodes), 0);
  state.inverse = doubles(plan.n);
  state.coupling = doubles(plan.n);
  state.nextPivot = ints(plan.n);
  planWork(i32(lanes));
}

export function sumLanes(): void {
  negative = zero = positive = 0;
  growth = entries = 0;
  smallestPivot = Infinity;
  for (let thread: usize = 0; thread < lanes; thread++) {
    const lane = laneOf(thread);
    negative += lane.negative;
    zero += lane.zero;
    positive += lane.positive;
    entries += lane.entries;
    growth = max(growth, lane.growth);
    smallestPivot = min(smallestPivot, lane.smallestPivot);
  }
}

/** Why a call trapped, and for an entry outside the pattern, which. */
export function failure(): Failure {
  return state.failure;
}

export function failedRow(): i32 {
  return state.failedRow;
}

export function failedColumn(): i32 {
  return state.failedColumn;
}
