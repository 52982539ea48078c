// The order of the work. First the threads take whole subtrees, the heaviest first; then they share the products of
// each front above those. Every entry is summed in the same order either way, so the bits do not depend on the threads.
import { filled, ints } from '../arena';
import { Doubles, Ints, NONE, sortDescending } from '../arrays';
import { denseFlops } from '../plan';
import { fetchAdd, Lane, laneOf, State, spread, state } from '../state';
import { openFront, updateOf } from './assemble';
import { dropColumns, storeColumns } from './columns';
import { contribute, isContributed, openUpdate } from './contribute';
import { FLOPS_PER_MOVE, Front, freeFront, freeUpdate, Stage } from './front';
import { eliminatePanel, isEliminated } from './panel';

/** What the smallest front costs. */
const FRONT_FLOPS: f64 = 5000;
/**
 * A subtree has at most and at least these parts of a thread's work. More of them balance better, but hold more
 * updates.
 */
const LARGEST_SHARE = 0.3;
const SMALLEST_SHARE = 0.004;
/** The fronts of different threads lie this far apart. */
const FRONT_BYTES: usize = 256;

@unmanaged
class Subtrees {
  /** The next to be claimed in this round. */
  next: i32;
  count: i32;
  fronts: usize;
  /** The flops after which a thread ends the round. */
  budget: f64;
}

// Only the first thread reads these.
let subtrees = changetype<Subtrees>(0);
let top = changetype<Front>(0);

function frontAt(job: Subtrees, index: i32): Front {
  return changetype<Front>(job.fronts + usize(index) * FRONT_BYTES);
}

function closeFront(front: Front): void {
  const s = front.supernode;
  for (let child = state.firstChild[s]; child !== NONE; child = state.nextSibling[child]) {
    freeUpdate(front.lane, updateOf(child));
  }
  // A root delays nothing: its largest entry gives a stable pivot of one kind or the other.
  if (state.plan.parent[s] === NONE) freeUpdate(front.lane, updateOf(s));
  if (!state.keepsL) dropColumns(front);
  freeFront(front);
  while (front.supernode < front.end && state.columns[front.supernode] !== 0) front.supernode++;
}

/** Does a short piece of the work on a front, and returns its flops. */
export function step(front: Front): f64 {
  let flops = FRONT_FLOPS;
  if (front.stage === Stage.Open) {
    flops += openFront(front);
    front.stage = Stage.Eliminate;
  }
  if (front.stage === Stage.Eliminate) {
    flops += eliminatePanel(front);
    if (!isEliminated(front)) return flops;
    storeColumns(front);
    openUpdate(front);
    front.stage = Stage.Contribute;
  }
  if (!isContributed(front)) flops += contribute(front);
  if (!isContributed(front)) return flops;
  closeFront(front);
  front.stage = Stage.Open;
  return flops;
}

function isPaused(): bool {
  const pause = changetype<usize>(state) + offsetof<State>('pause');
  return (ASC_FEATURE_THREADS ? atomic.load<i32>(pause) : load<i32>(pause)) !== 0;
}

/** Works on a run of supernodes until it ends, or a thread has spent its budget. Returns what is left of this one's. */
function workOn(front: Front, lane: Lane, budget: f64): f64 {
  front.lane = lane;
  while (front.supernode < front.end && !isPaused()) {
    budget -= step(front);
    if (budget < 0) state.pause = 1;
  }
  return budget;
}

function claimSubtrees(address: usize, _task: usize, _round: usize, scratch: usize): void {
  const job = changetype<Subtrees>(address);
  let budget = job.budget;
  for (let k = fetchAdd(address, 1); k < job.count && !isPaused(); k = fetchAdd(address, 1)) {
    budget = workOn(frontAt(job, k), changetype<Lane>(scratch), budget);
  }
}

/** Links each supernode to its children, and returns the cost of each subtree. The last is that of all. */
function measureTree(firstDescendant: Ints): Doubles {
  const plan = state.plan;
  const count = plan.supernodes;
  const cost = filled<Doubles>(8 * f64(count + 1), 0);
  state.firstChild = filled<Ints>(4 * f64(count), 0xff);
  state.nextSibling = ints(count);
  state.descendants = ints(count);
  for (let s = 0; s < count; s++) firstDescendant[s] = s;
  for (let s = 0; s < count; s++) {
    const below = f64(plan.below(s));
    const size = below + f64(plan.width(s));
    cost[s] += FRONT_FLOPS + FLOPS_PER_MOVE * size * size + denseFlops(size) - denseFlops(below);
    state.descendants[s] = plan.first[s + 1] - plan.first[firstDescendant[s]];
    const parent = plan.parent[s];
    cost[parent === NONE ? count : parent] += cost[s];
    if (parent === NONE) continue;
    firstDescendant[parent] = min(firstDescendant[parent], firstDescendant[s]);
    state.nextSibling[s] = state.firstChild[parent];
    state.firstChild[parent] = s;
  }
  return cost;
}

export function planWork(threads: i32): void {
  const plan = state.plan;
  const firstDescendant = ints(plan.supernodes);
  const cost = measureTree(firstDescendant);
  const share = cost[plan.supernodes] / f64(threads);
  const roots = ints(plan.supernodes);
  let count = 0;
  for (let s = 0; s < plan.supernodes && threads > 1; s++) {
    const isHighest = plan.parent[s] === NONE || cost[plan.parent[s]] > LARGEST_SHARE * share;
    if (isHighest && cost[s] <= LARGEST_SHARE * share && cost[s] >= SMALLEST_SHARE * share) roots[count++] = s;
  }
  sortDescending(roots, count, cost);
  subtrees = filled<Subtrees>(offsetof<Subtrees>(), 0);
  subtrees.count = count;
  subtrees.fronts = filled<usize>(f64(FRONT_BYTES) * f64(count + 1), 0);
  for (let k = 0; k < count; k++) {
    frontAt(subtrees, k).supernode = firstDescendant[roots[k]];
    frontAt(subtrees, k).end = roots[k] + 1;
  }
  top = frontAt(subtrees, count);
  top.end = plan.supernodes;
  top.shared = true;
}

/** Has each thread work for about `flops`, and returns whether there is more to do. */
export function work(flops: f64): bool {
  state.pause = 0;
  if (subtrees.count > 0) {
    subtrees.next = 0;
    subtrees.budget = flops;
    spread(claimSubtrees, changetype<usize>(subtrees), 0, state.threads, laneOf(0), true);
    if (isPaused()) return true;
    subtrees.count = 0;
    while (top.supernode < top.end && state.columns[top.supernode] !== 0) top.supernode++;
  }
  workOn(top, laneOf(0), flops);
  return top.supernode < top.end;
}
