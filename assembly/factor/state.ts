// What the threads of one factorisation share, and what each has to itself. Module globals would not do for either:
// every thread has an instance of its own, and a memory serves one factorisation after another.
import { Kernel, share } from '../threads/team';
import { Doubles, Ints, Pointer } from './arrays';
import { Plan } from './plan';

// Memory begins with a page for the module's constants, a page for the team and the state, and two for each thread.
const PAGE: usize = 65536;
export const CONTROL: usize = PAGE;
const STATE: usize = CONTROL + 0xc000;

export function scratchOf(thread: usize): usize {
  return 2 * PAGE * (1 + thread);
}

export enum Failure {
  None,
  OutOfRoom,
  OutsidePattern,
}

@unmanaged
export class State {
  plan: Plan;
  /** The matrix from the diagonal down, by variables: column j has the entries `spans[2 j] .. spans[2 j + 1])`. */
  spans: Ints;
  variables: Ints;
  values: Doubles;
  scale: Doubles;
  keepsL: bool;
  /** Added to the diagonal of the equilibrated matrix. */
  lift: f64;
  /** Whether every pivot that is above one rounding is taken as it stands. */
  strict: bool;

  firstChild: Ints;
  nextSibling: Ints;
  /** The variables in each supernode's subtree. */
  descendants: Ints;
  /** For each supernode that is done, its `Update` and its `Columns`; and before that, 0. */
  updates: Pointer<usize>;
  columns: Pointer<usize>;
  /** D^-1 by variables: its diagonal, and on the first of each 2 by 2 block the entry beside it. */
  inverse: Doubles;
  coupling: Doubles;
  /** The pivot that follows each in its front. */
  nextPivot: Ints;

  /** The threads that serve this call, and whether the first of them may sleep. */
  threads: usize;
  canSleep: bool;
  /** Asks every thread to return at its next step. */
  pause: i32;
  failure: Failure;
  failedRow: i32;
  failedColumn: i32;
}

export const state = changetype<State>(STATE);
/** A cache line for the arena. */
export const ARENA: usize = STATE + 1024;

/** A thread's scratch. It starts as zeros. */
@unmanaged
export class Lane {
  negative: i32;
  zero: i32;
  positive: i32;
  smallestPivot: f64;
  growth: f64;
  entries: f64;
  /** The place of each variable in the front that is being opened. */
  placeOf: Ints;
  /** What is left of its two chunks of the arena: one for the entries of L, and one for all else. */
  entriesChunk: u64;
  chunk: u64;

  /** The heads of the lists of small free blocks, by the logarithm of their size. */
  get spare(): Pointer<usize> {
    return changetype<Pointer<usize>>(changetype<usize>(this) + 128);
  }

  /** A page for the packed factor of a product. */
  get packed(): usize {
    return changetype<usize>(this) + LANE_BYTES;
  }
}

export const LANE_BYTES: usize = 256;

export function laneOf(thread: usize): Lane {
  return changetype<Lane>(scratchOf(thread));
}

/** Ends the call with a trap, on whichever thread. The host then asks why. */
export function fail(failure: Failure): void {
  state.failure = failure;
  state.pause = 1;
  unreachable();
}

/** Runs the tasks from `first` up to `end`: with the workers if `shared`, which only the first thread may ask. */
export function spread(kernel: Kernel, job: usize, first: usize, end: usize, lane: Lane, shared: bool): void {
  const scratch = changetype<usize>(lane);
  if (ASC_FEATURE_THREADS && shared && state.threads > 1 && end - first > 1) {
    if (!share(kernel, job, 0, first, end, scratch, CONTROL, state.threads, state.canSleep)) unreachable();
  } else for (let task = first; task < end; task++) kernel(job, task, 0, scratch);
}

/** Adds to a counter that other threads add to, and returns what it was. */
export function fetchAdd(counter: usize, step: i32): i32 {
  if (ASC_FEATURE_THREADS) return atomic.add<i32>(counter, step);
  const before = load<i32>(counter);
  store<i32>(counter, before + step);
  return before;
}
