import { Ints, NONE } from '../arrays';
import { Graph } from './graph';
import { allocate, ints, nones } from './memory';

/** A graph whose vertices and edges each stand for several of a finer one. */
@unmanaged
export class WeightedGraph extends Graph {
  edgeWeights: Ints;
}

/** A graph with room for `edges` neighbours in all, and nothing filled in. */
export function newWeightedGraph(order: i32, edges: i32): WeightedGraph {
  const graph = changetype<WeightedGraph>(allocate(offsetof<WeightedGraph>()));
  graph.order = order;
  graph.start = ints(order + 1);
  graph.start[0] = 0;
  graph.neighbours = ints(edges);
  graph.weights = ints(order);
  graph.edgeWeights = ints(edges);
  return graph;
}

/** Pairs each vertex with a free neighbour, or with itself, preferring heavy edges to light vertices. */
export function match(graph: WeightedGraph): Ints {
  const mate = nones(graph.order);
  for (let v = 0; v < graph.order; v++) {
    if (mate[v] !== NONE) continue;
    let best = v;
    let bestRating: f32 = 0;
    for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
      const u = graph.neighbours[p];
      if (mate[u] !== NONE) continue;
      const rating = f32(graph.edgeWeights[p]) / f32(graph.weights[u]);
      if (rating <= bestRating) continue;
      best = u;
      bestRating = rating;
    }
    mate[v] = best;
    mate[best] = v;
  }
  return mate;
}

/**
 * Appends the edges of v to those of its coarse vertex, the last so far, which end at `edges`. Returns their new end.
 */
export function mergeEdges(
  graph: WeightedGraph,
  v: i32,
  coarse: WeightedGraph,
  coarseOf: Ints,
  edgeTo: Ints,
  edges: i32,
): i32 {
  const neighbours = coarse.neighbours;
  const edgeWeights = coarse.edgeWeights;
  const c = coarseOf[v];
  const first = coarse.start[c];
  for (let p = graph.start[v], end = graph.start[v + 1]; p < end; p++) {
    const d = coarseOf[graph.neighbours[p]];
    if (d === c) continue;
    // Without a branch on whether the edge is new, which cannot be predicted.
    const known = edgeTo[d];
    const isNew = known < first;
    const edge = select<i32>(edges, known, isNew);
    edgeWeights[edges] = 0;
    edgeWeights[edge] += graph.edgeWeights[p];
    neighbours[edge] = d;
    edgeTo[d] = edge;
    edges += i32(isNew);
  }
  return edges;
}

/** The graph with each matched pair as one vertex. Writes to `coarseOf` where each vertex went. */
export function contract(graph: WeightedGraph, mate: Ints, coarseOf: Ints): WeightedGraph {
  let order = 0;
  for (let v = 0; v < graph.order; v++) coarseOf[v] = mate[v] < v ? coarseOf[mate[v]] : order++;
  const coarse = newWeightedGraph(order, graph.start[graph.order] + 1);
  // The latest edge into each coarse vertex: it is the present vertex's if it lies past that vertex's start.
  const edgeTo = nones(order);
  let edges = 0;
  for (let v = 0; v < graph.order; v++) {
    if (mate[v] < v) continue;
    const c = coarseOf[v];
    coarse.weights[c] = graph.weights[v];
    edges = mergeEdges(graph, v, coarse, coarseOf, edgeTo, edges);
    if (mate[v] !== v) {
      coarse.weights[c] += graph.weights[mate[v]];
      edges = mergeEdges(graph, mate[v], coarse, coarseOf, edgeTo, edges);
    }
    coarse.start[c + 1] = edges;
  }
  return coarse;
}
