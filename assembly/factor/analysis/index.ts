// The module behind `analyse`: from a pattern to a plan and its predicted cost.

import { Ints, NO_INTS, NONE } from '../arrays';
import { columnsBytes, denseFlops, frontBytes, Plan, planBytes, stripsBytes, trapezoid, updateBytes } from '../plan';
import { dissect } from './dissection';
import { Graph, graphOf, patternOf } from './graph';
import { doubles, ints, zeros } from './memory';
import { minimumDegree } from './minimum-degree';
import { planSupernodes } from './supernodes';
import { eliminationTree, Tree } from './tree';

// Most of these are exported only to keep them from being inlined: an engine optimises a function between its calls,
// never during one.
export { contract, match, mergeEdges } from './coarsen';
export { induce, search, splitQueue } from './dissection';
export { addEdges, isTwin } from './graph';
export { allocate } from './memory';
export { eliminate, weightAround } from './minimum-degree';
export { refineTowards } from './refine';
export { listRows } from './supernodes';
export { adopt, countColumn } from './tree';

/** Dissection is tried once the factorisation, or its limit, would take longer than the attempt. */
const DISSECTION_FLOPS_PER_EDGE = 6e3;
/** Its multilevel search, which saves up to a third on an irregular mesh, pays for itself at this many times that. */
const MULTILEVEL_EFFORT = 4;
/** The most that dissection is expected to divide the work by. */
const DISSECTION_GAIN = 8;

export let block = NO_INTS;
export let blockLength = 0;
export let nonzeros: f64 = 0;
export let entries: f64 = 0;
export let flops: f64 = 0;
/** The most bytes that L, the waiting updates and the front take at one time; and the same without L. */
export let peakBytes: f64 = 0;
export let peakBytesWithoutL: f64 = 0;

/** Goes through the factorisation as it will run if no pivot is delayed. */
function predict(plan: Plan): void {
  const childBytes = doubles(plan.supernodes);
  for (let s = 0; s < plan.supernodes; s++) childBytes[s] = 0;
  let stored: f64 = 0;
  let stacked: f64 = 0;
  for (let s = 0; s < plan.supernodes; s++) {
    const width = f64(plan.width(s));
    const below = f64(plan.below(s));
    entries += trapezoid(width, below);
    flops += denseFlops(width + below) - denseFlops(below);
    const columns = columnsBytes(below) + stripsBytes(width, below);
    const update = updateBytes(below);
    const working = stacked + frontBytes(width + below, width) + columns + update;
    peakBytes = max(peakBytes, stored + working);
    peakBytesWithoutL = max(peakBytesWithoutL, working);
    stored += columns;
    stacked -= childBytes[s];
    if (plan.parent[s] === NONE) continue;
    childBytes[plan.parent[s]] += update;
    stacked += update;
  }
}

/** The tree of minimum degree, or of nested dissection if that is worth trying and better. */
function bestTree(graph: Graph, maxFlops: f64): Tree | null {
  const order = ints(graph.order);
  const stages = zeros(graph.order);
  const worthDissecting = DISSECTION_FLOPS_PER_EDGE * f64(graph.start[graph.order] + graph.order);
  const hopeless = maxFlops > worthDissecting ? DISSECTION_GAIN * maxFlops : maxFlops;
  if (!minimumDegree(graph, stages, hopeless, order)) return null;
  const plain = eliminationTree(graph, order);
  if (plain.flops <= worthDissecting || maxFlops <= worthDissecting) return plain;
  const toBeat = min(plain.flops, maxFlops);
  const multilevel = plain.flops > MULTILEVEL_EFFORT * worthDissecting;
  if (!dissect(graph, toBeat, multilevel, stages) || !minimumDegree(graph, stages, toBeat, order)) return plain;
  const dissected = eliminationTree(graph, order);
  return dissected.flops < plain.flops ? dissected : plain;
}

/** Sets the exported variables, or returns false if the factorisation would take more than `maxFlops`. */
export function analyse(n: i32, indptr: Ints, indices: Ints, maxFlops: f64): bool {
  const pattern = patternOf(n, indptr, indices);
  const graph = graphOf(pattern);
  const tree = bestTree(graph, maxFlops);
  if (tree === null || tree.flops > maxFlops) return false;
  nonzeros = tree.nonzeros;
  const plan = planSupernodes(graph, pattern, tree);
  block = plan.order.from(-2);
  blockLength = i32(planBytes(n, plan.supernodes, plan.rowStart[plan.supernodes]) / 4);
  predict(plan);
  return flops <= maxFlops;
}
