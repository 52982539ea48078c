// Improves a vertex separator in the manner of Fiduccia and Mattheyses. A pass moves vertices of the separator to one
// side, which pulls their neighbours on the other side into it. It takes the cheapest move first, even a bad one, so as
// to climb out of a local minimum, and at the end goes back to the best state that it saw.

import { Ints, NO_INTS } from '../arrays';
import { WeightedGraph } from './coarsen';
import { ints, mark, release } from './memory';

/** The sides of a partition are 0 and 1. */
export const SEPARATOR: i32 = 2;
const MAX_PASSES = 10;
/** The moves that a pass makes without progress, at the least. A large separator is given more. */
const PATIENCE = 20;

/** A binary heap of the separator's vertices, by the weight that moving each would add to it. */
let heap = NO_INTS;
let heapSize = 0;
let slotOf = NO_INTS;
let price = NO_INTS;

function siftUp(v: i32, slot: i32): void {
  for (; slot > 0 && price[heap[(slot - 1) >> 1]] >= price[v]; slot = (slot - 1) >> 1) {
    heap[slot] = heap[(slot - 1) >> 1];
    slotOf[heap[slot]] = slot;
  }
  heap[slot] = v;
  slotOf[v] = slot;
}

function popCheapest(): i32 {
  const cheapest = heap[0];
  const last = heap[--heapSize];
  let slot = 0;
  for (let child = 1; child < heapSize; slot = child, child = 2 * slot + 1) {
    if (child + 1 < heapSize && price[heap[child + 1]] < price[heap[child]]) child++;
    if (price[heap[child]] >= price[last]) break;
    heap[slot] = heap[child];
    slotOf[heap[slot]] = slot;
  }
  heap[slot] = last;
  slotOf[last] = slot;
  return cheapest;
}

/** Puts v in the heap. If it has just been `pulled` from the `losing` side, its neighbours there become cheaper. */
function offer(graph: WeightedGraph, side: Ints, losing: i32, v: i32, pulled: bool): void {
  const weights = graph.weights;
  let added = -weights[v];
  for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
    const u = graph.neighbours[p];
    if (side[u] === losing) added += weights[u];
    else if (pulled && side[u] === SEPARATOR) {
      price[u] -= weights[v];
      siftUp(u, slotOf[u]);
    }
  }
  price[v] = added;
  siftUp(v, heapSize++);
}

/** Small for a light separator between sides of like weight. */
function costOf(separator: i32, first: i32, second: i32): f64 {
  return f64(separator + 1) / (f64(first) * f64(second));
}

/** One pass towards the side `gaining`. Returns the cost of the partition that it leaves. */
export function refineTowards(graph: WeightedGraph, side: Ints, gaining: i32): f64 {
  const scope = mark();
  const n = graph.order;
  const weights = graph.weights;
  const losing = 1 - gaining;
  heap = ints(n);
  heapSize = 0;
  slotOf = ints(n);
  price = ints(n);
  // Every change of side takes a vertex one step along losing, separator, gaining.
  const changed = ints(2 * n);
  let changes = 0;
  let total = 0;
  let separator = 0;
  let lost = 0;
  for (let v = 0; v < n; v++) {
    total += weights[v];
    lost += select<i32>(weights[v], 0, side[v] === losing);
    if (side[v] !== SEPARATOR) continue;
    separator += weights[v];
    offer(graph, side, losing, v, false);
  }

  let best = costOf(separator, lost, total - separator - lost);
  let bestChanges = 0;
  const patience = PATIENCE + heapSize / 2;
  for (let idle = 0; idle < patience && heapSize > 0; idle++) {
    const v = popCheapest();
    side[v] = gaining;
    separator -= weights[v];
    changed[changes++] = v;
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const u = graph.neighbours[p];
      if (side[u] !== losing) continue;
      side[u] = SEPARATOR;
      separator += weights[u];
      lost -= weights[u];
      changed[changes++] = u;
      offer(graph, side, losing, u, true);
    }
    const cost = costOf(separator, lost, total - separator - lost);
    if (cost >= best) continue;
    best = cost;
    bestChanges = changes;
    idle = -1;
  }
  while (changes > bestChanges) {
    const v = changed[--changes];
    side[v] = side[v] === gaining ? SEPARATOR : losing;
  }
  release(scope);
  return best;
}

/** Passes to either side in turn, until two in a row gain next to nothing. Returns the partition's cost. */
export function refine(graph: WeightedGraph, side: Ints): f64 {
  let cost = refineTowards(graph, side, 0);
  for (let pass = 1, idle = 0; pass < MAX_PASSES && idle < 2; pass++) {
    const after = refineTowards(graph, side, pass & 1);
    idle = after < 0.995 * cost ? 0 : idle + 1;
    cost = after;
  }
  return cost;
}
