// Approximate minimum degree (Amestoy, Davis and Duff, 1996), on the quotient graph: an eliminated variable becomes an
// element, which stands for the clique of its neighbours, so the fill is never stored. The pivot is chosen by
// approximate mean fill (Rothberg and Eisenstat, 1998), which on meshes saves a tenth to a half of the flops.

import { copyInts, Ints, NO_INTS, NONE } from '../arrays';
import { denseFlops } from '../plan';
import { Graph } from './graph';
import { ints, mark, nones, release, zeros } from './memory';

let n = 0;
/** The weight of all vertices, which bounds degrees and scores. */
let rows = 0;
/** A variable's list is in `lists`: its elements, then its neighbours. An element's variables are in `cliques`. */
let start = NO_INTS;
let length = NO_INTS;
let elementCount = NO_INTS;
let lists = NO_INTS;
let cliques = NO_INTS;
let cliquesUsed = 0;
let cliquesCapacity = 0;
/** How many rows a variable stands for; 0 once it is gone, and negated while it is in the newest element. */
let weight = NO_INTS;
/** For a variable, a bound on the weight of its neighbours. For an element its own weight, or 0 once absorbed. */
let degree = NO_INTS;
/** The weight of an element outside the newest one, valid if `visitor` holds the newest. */
let outside = NO_INTS;
let visitor = NO_INTS;
/** The variables of the current stage in doubly linked lists by score. */
let score = NO_INTS;
let firstOfScore = NO_INTS;
let next = NO_INTS;
let previous = NO_INTS;
let leastScore = 0;
let stageOf = NO_INTS;
let stage = 0;
/** The variables of the newest element in buckets by the hash of their list, which `previous` holds meanwhile. */
let firstOfHash = NO_INTS;
let hashMask = 0;
let comparedWith = NO_INTS;
/** A ring through the rows that a variable stands for. */
let nextRow = NO_INTS;
let order = NO_INTS;
let eliminated = 0;
let sparseVertices = 0;
/** The weight of the vertices that are neither eliminated nor dense. */
let rowsLeft = 0;

/**
 * The root of the fill for each of a variable's `own` rows, if `clique` of its `external` neighbours are tied already.
 */
function scoreOf(external: f64, clique: f64, own: f64): i32 {
  const fill = external * (external - 1) - clique * (clique - 1);
  return fill > 0 ? i32(sqrt(fill / own)) : 0;
}

function enqueue(i: i32): void {
  const d = score[i];
  const first = firstOfScore[d];
  next[i] = first;
  previous[i] = NONE;
  if (first !== NONE) previous[first] = i;
  firstOfScore[d] = i;
  leastScore = min(leastScore, d);
}

function dequeue(i: i32): void {
  const before = previous[i];
  const after = next[i];
  if (after !== NONE) previous[after] = before;
  if (before !== NONE) next[before] = after;
  else firstOfScore[score[i]] = after;
}

/** Appends the rows of variable i to the ordering. */
function emit(i: i32): void {
  let row = i;
  do {
    order[eliminated++] = row;
    row = nextRow[row];
  } while (row !== i);
  rowsLeft -= abs(weight[i]);
  weight[i] = 0;
  length[i] = 0;
}

/** Closes the gaps left by absorbed elements. Cliques lie in the order of elimination. */
function compactCliques(): void {
  cliquesUsed = 0;
  for (let k = 0; k < eliminated; k++) {
    const e = order[k];
    if (length[e] === 0 || degree[e] === 0) continue;
    copyInts(cliques.from(cliquesUsed), cliques.from(start[e]), length[e]);
    start[e] = cliquesUsed;
    cliquesUsed += length[e];
  }
}

/** Adds variables to the newest element, unless they are in it or gone. */
function gather(variables: Ints, count: i32): void {
  for (let p = 0; p < count; p++) {
    const i = variables[p];
    const w = weight[i];
    if (w <= 0) continue;
    weight[i] = -w;
    cliques[cliquesUsed++] = i;
    if (stageOf[i] === stage) inline.always(dequeue(i));
  }
}

/** Turns the pivot into an element: the union of its neighbours and its elements, which it absorbs. */
function formElement(pivot: i32): void {
  if (cliquesUsed + n > cliquesCapacity) compactCliques();
  const list = lists.from(start[pivot]);
  const elements = elementCount[pivot];
  const neighbours = length[pivot] - elements;
  emit(pivot);
  start[pivot] = cliquesUsed;
  for (let p = 0; p < elements; p++) {
    const e = list[p];
    gather(cliques.from(start[e]), length[e]);
    degree[e] = 0;
  }
  gather(list.from(elements), neighbours);
  length[pivot] = cliquesUsed - start[pivot];
}

function measureOutside(pivot: i32, clique: Ints, size: i32): void {
  for (let q = 0; q < size; q++) {
    const i = clique[q];
    const negatedWeight = weight[i];
    const list = lists.from(start[i]);
    for (let p = 0, end = elementCount[i]; p < end; p++) {
      const e = list[p];
      outside[e] = select<i32>(outside[e], degree[e], visitor[e] === pivot) + negatedWeight;
      visitor[e] = pivot;
    }
  }
}

/** Drops from the list of i what the new element covers, adds that element, and bounds the degree outside it. */
function prune(i: i32, pivot: i32): void {
  const list = lists.from(start[i]);
  let kept = 0;
  let external = 0;
  let hash = 0;
  let p = 0;
  for (const end = elementCount[i]; p < end; p++) {
    const e = list[p];
    const beyond = outside[e];
    if (beyond > 0) {
      external = min(external + beyond, rows);
      hash += e;
      list[kept++] = e;
    } else degree[e] = 0; // Aggressive absorption: e lies within the new element.
  }
  const elements = kept;
  for (const end = length[i]; p < end; p++) {
    const j = list[p];
    const w = weight[j];
    if (w <= 0) continue;
    external += w;
    hash += j;
    list[kept++] = j;
  }
  if (kept === 0) {
    // Mass elimination: i has no neighbour outside the element, so it can follow the pivot without fill.
    emit(i);
    return;
  }
  // There is room, for the list lost the pivot or an element that the pivot absorbed.
  list[kept] = list[elements];
  list[elements] = list[0];
  list[0] = pivot;
  length[i] = kept + 1;
  elementCount[i] = elements + 1;
  degree[i] = min(degree[i], external);
  const bucket = hash & hashMask;
  previous[i] = bucket;
  next[i] = firstOfHash[bucket];
  firstOfHash[bucket] = i;
}

/** Merges into i the later variables of its bucket that have the same list: they can be eliminated as one. */
function mergeTwins(i: i32): void {
  const count = length[i];
  const list = lists.from(start[i]);
  for (let p = 1; p < count; p++) comparedWith[list[p]] = i;
  for (let j = next[i]; j !== NONE; j = next[j]) {
    if (weight[j] === 0 || length[j] !== count || stageOf[j] !== stageOf[i]) continue;
    const other = lists.from(start[j]);
    let p = 1;
    while (p < count && comparedWith[other[p]] === i) p++;
    if (p < count) continue;
    weight[i] += weight[j];
    weight[j] = 0;
    length[j] = 0;
    const row = nextRow[i];
    nextRow[i] = nextRow[j];
    nextRow[j] = row;
  }
  for (let p = 1; p < count; p++) comparedWith[list[p]] = NONE;
}

/** Eliminates a variable, and returns the weight of the new element. */
export function eliminate(pivot: i32): i32 {
  formElement(pivot);
  const clique = cliques.from(start[pivot]);
  const size = length[pivot];
  measureOutside(pivot, clique, size);
  for (let q = 0; q < size; q++) prune(clique[q], pivot);

  let total = 0;
  for (let q = 0; q < size; q++) {
    if (weight[clique[q]] === 0) continue;
    const bucket = previous[clique[q]];
    for (let i = firstOfHash[bucket]; i !== NONE; i = next[i]) {
      if (weight[i] !== 0 && next[i] !== NONE) mergeTwins(i);
      total -= weight[i];
    }
    firstOfHash[bucket] = NONE;
  }

  let kept = 0;
  for (let q = 0; q < size; q++) {
    const i = clique[q];
    const w = -weight[i];
    if (w === 0) continue;
    weight[i] = w;
    degree[i] = min(degree[i] + total, rowsLeft) - w;
    score[i] = scoreOf(degree[i], total - w, w);
    if (stageOf[i] === stage) inline.always(enqueue(i));
    clique[kept++] = i;
  }
  length[pivot] = kept;
  cliquesUsed = start[pivot] + kept;
  degree[pivot] = total;
  return total;
}

export function weightAround(graph: Graph, v: i32): i32 {
  let sum = 0;
  for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) sum += graph.weights[graph.neighbours[p]];
  return sum;
}

function initialise(graph: Graph): void {
  n = graph.order;
  rows = 0;
  for (let i = 0; i < n; i++) rows += graph.weights[i];
  const edges = graph.start[n];
  start = ints(n);
  copyInts(start, graph.start, n);
  lists = ints(edges);
  copyInts(lists, graph.neighbours, edges);
  // The live cliques never hold more entries than the graph did.
  cliquesCapacity = edges + 3 * n;
  cliques = ints(cliquesCapacity);
  cliquesUsed = 0;
  length = ints(n);
  elementCount = zeros(n);
  weight = ints(n);
  degree = ints(n);
  outside = ints(n);
  visitor = nones(n);
  firstOfScore = nones(rows + 1);
  score = ints(n);
  next = ints(n);
  previous = ints(n);
  hashMask = (1 << (31 - clz(n | 1))) - 1;
  firstOfHash = nones(hashMask + 1);
  comparedWith = nones(n);
  nextRow = ints(n);
  eliminated = 0;

  // A dense row would be scanned at nearly every step, and belongs at the end in any case.
  const dense = i32(10 * sqrt(f64(n)));
  sparseVertices = n;
  rowsLeft = 0;
  for (let i = 0; i < n; i++) {
    length[i] = graph.start[i + 1] - start[i];
    degree[i] = rows === n ? length[i] : weightAround(graph, i);
    nextRow[i] = i;
    weight[i] = length[i] <= dense ? graph.weights[i] : 0;
    score[i] = scoreOf(degree[i], 0, graph.weights[i]);
    rowsLeft += weight[i];
    if (weight[i] === 0) order[--sparseVertices] = i;
  }
}

/**
 * Writes to `result` an order of elimination that takes the vertices by ascending `stages`, and within a stage by
 * least score. Returns false as soon as that order is sure to cost more than `maxFlops`.
 */
export function minimumDegree(graph: Graph, stages: Ints, maxFlops: f64, result: Ints): bool {
  const scope = mark();
  order = result;
  stageOf = stages;
  initialise(graph);
  let flops: f64 = 0;
  for (stage = 0; eliminated < sparseVertices && flops <= maxFlops; stage++) {
    for (let i = 0; i < n; i++) if (weight[i] > 0 && stageOf[i] === stage) enqueue(i);
    leastScore = 0;
    while (leastScore <= rows && flops <= maxFlops) {
      const pivot = firstOfScore[leastScore];
      if (pivot === NONE) {
        leastScore++;
        continue;
      }
      dequeue(pivot);
      const before = rowsLeft;
      const below = eliminate(pivot);
      // The new element is a clique, so what is left costs at least as much as a dense matrix of its size.
      flops += denseFlops(below + before - rowsLeft);
      if (flops <= maxFlops) flops -= denseFlops(below);
    }
  }
  release(scope);
  return flops <= maxFlops;
}
