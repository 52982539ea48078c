// Nested dissection with multilevel separators. It only ranks the separators into stages; minimum degree then orders
// the pieces between them, knowing their borders.

import { copyInts, Ints, NO_INTS, NONE } from '../arrays';
import { denseFlops } from '../plan';
import { contract, match, newWeightedGraph, WeightedGraph } from './coarsen';
import { Graph } from './graph';
import { ints, mark, nones, release, zeros } from './memory';
import { refine, SEPARATOR } from './refine';

const MAX_DEPTH = 6;
/**
 * The first separators share this stage. Minimum degree then takes those of a long body from its ends, a sixth cheaper.
 */
const LAST_STAGE = 3;
const SMALLEST_PIECE = 200;
const COARSEST_ORDER = 100;
const COARSEST_TRIALS = 4;

let stages = NO_INTS;
let coarsens = false;
let flopsLeft: f64 = 0;

/** Lists every vertex in `queue`, breadth first from `root`, and then from the components that it does not reach. */
export function search(graph: Graph, root: i32, queue: Ints): void {
  const scope = mark();
  const seen = zeros(graph.order);
  let queued = 0;
  let unseen = 0;
  for (let k = 0; k < graph.order; k++) {
    if (k === queued) {
      while (seen[unseen]) unseen++;
      queue[queued++] = k === 0 ? root : unseen;
      seen[queue[k]] = 1;
    }
    for (let p = graph.start[queue[k]], end = graph.start[queue[k] + 1]; p < end; p++) {
      const u = graph.neighbours[p];
      if (seen[u]) continue;
      seen[u] = 1;
      queue[queued++] = u;
    }
  }
  release(scope);
}

/** Makes side 0 of the vertices that come first in `queue`, up to half the weight, and a separator of their border. */
export function splitQueue(graph: WeightedGraph, queue: Ints, side: Ints): void {
  let surplus = 0;
  for (let v = 0; v < graph.order; v++) {
    side[v] = 1;
    surplus += graph.weights[v];
  }
  for (let k = 0; surplus > 0; k++) {
    const v = queue[k];
    surplus -= (side[v] === SEPARATOR ? 1 : 2) * graph.weights[v];
    side[v] = 0;
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const u = graph.neighbours[p];
      if (side[u] !== 1) continue;
      side[u] = SEPARATOR;
      surplus -= graph.weights[u];
    }
  }
}

/** Grows a side from the vertex farthest from `seed`, to replace `side` if it beats `cost`. Returns the best cost. */
function tryGrowing(graph: WeightedGraph, seed: i32, side: Ints, cost: f64): f64 {
  const scope = mark();
  const queue = ints(graph.order);
  const trial = ints(graph.order);
  search(graph, seed, queue);
  search(graph, queue[graph.order - 1], queue);
  splitQueue(graph, queue, trial);
  const trialCost = refine(graph, trial);
  if (trialCost <= cost) copyInts(side, trial, graph.order);
  release(scope);
  return min(cost, trialCost);
}

/** Separates a coarser graph and refines the result on this one. Returns the cost of the partition. */
function separate(graph: WeightedGraph, side: Ints): f64 {
  const n = graph.order;
  const scope = mark();
  const coarseOf = ints(n);
  const coarse = n > COARSEST_ORDER ? contract(graph, match(graph), coarseOf) : graph;
  let cost: f64 = Infinity;
  if (coarse.order < 0.85 * n) {
    const coarseSide = ints(coarse.order);
    separate(coarse, coarseSide);
    for (let v = 0; v < n; v++) side[v] = coarseSide[coarseOf[v]];
    cost = refine(graph, side);
  } else {
    for (let k = 0; k < COARSEST_TRIALS; k++) cost = tryGrowing(graph, k * (n / COARSEST_TRIALS), side, cost);
  }
  release(scope);
  return cost;
}

/** The graph on the given vertices, with edges of unit weight. */
export function induce(graph: Graph, vertices: Ints, count: i32, localOf: Ints): WeightedGraph {
  let edges = 0;
  for (let k = 0; k < count; k++) {
    localOf[vertices[k]] = k;
    edges += graph.start[vertices[k] + 1] - graph.start[vertices[k]];
  }
  const piece = newWeightedGraph(count, edges);
  edges = 0;
  for (let k = 0; k < count; k++) {
    for (let p = graph.start[vertices[k]], end = graph.start[vertices[k] + 1]; p < end; p++) {
      const u = localOf[graph.neighbours[p]];
      if (u === NONE) continue;
      piece.neighbours[edges] = u;
      piece.edgeWeights[edges++] = 1;
    }
    piece.weights[k] = graph.weights[vertices[k]];
    piece.start[k + 1] = edges;
  }
  for (let k = 0; k < count; k++) localOf[vertices[k]] = NONE;
  return piece;
}

function dissectPiece(graph: Graph, vertices: Ints, count: i32, stage: i32, localOf: Ints): void {
  if (stage === 0 || count < SMALLEST_PIECE || flopsLeft < 0) return;
  const scope = mark();
  const side = ints(count);
  const pieceScope = mark();
  const piece = induce(graph, vertices, count, localOf);
  // Coarsening finds cuts along the axes of a grid. A front grown on the graph itself finds the smaller, oblique ones.
  tryGrowing(piece, 0, side, coarsens ? separate(piece, side) : Infinity);
  release(pieceScope);

  let separator = 0;
  for (let k = 0; k < count; k++) {
    if (side[k] !== SEPARATOR) continue;
    stages[vertices[k]] = min(stage, LAST_STAGE);
    separator += graph.weights[vertices[k]];
  }
  flopsLeft -= denseFlops(separator);
  const half = ints(count);
  for (let which = 0; which < 2; which++) {
    let size = 0;
    for (let k = 0; k < count; k++) if (side[k] === which) half[size++] = vertices[k];
    dissectPiece(graph, half, size, stage - 1, localOf);
  }
  release(scope);
}

/**
 * Raises the stage of each vertex in a separator, the more the earlier it was cut. Returns false as soon as the
 * separators alone cost more than `maxFlops`. A `multilevel` search takes twice as long.
 */
export function dissect(graph: Graph, maxFlops: f64, multilevel: bool, result: Ints): bool {
  const scope = mark();
  stages = result;
  flopsLeft = maxFlops;
  coarsens = multilevel;
  const vertices = ints(graph.order);
  for (let v = 0; v < graph.order; v++) vertices[v] = v;
  dissectPiece(graph, vertices, graph.order, MAX_DEPTH, nones(graph.order));
  release(scope);
  return flopsLeft >= 0;
}
