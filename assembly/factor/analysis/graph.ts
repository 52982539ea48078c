import { accumulate, copyInts, Ints } from '../arrays';
import { allocate, ints, zeros } from './memory';

/** An undirected graph without loops: the neighbours of v are `neighbours[start[v] .. start[v + 1])`. */
@unmanaged
export class Graph {
  order: i32;
  start: Ints;
  neighbours: Ints;
}

export function newGraph(order: i32, start: Ints, neighbours: Ints): Graph {
  const graph = changetype<Graph>(allocate(offsetof<Graph>()));
  graph.order = order;
  graph.start = start;
  graph.neighbours = neighbours;
  return graph;
}

/** The graph of a matrix. It mirrors the lower triangle, since a stored zero need not have a stored transpose. */
export function graphOf(n: i32, indptr: Ints, indices: Ints): Graph {
  const start = zeros(n + 1);
  for (let i = 0; i < n; i++) {
    let p = indptr[i];
    for (const end = indptr[i + 1]; p < end && indices[p] < i; p++) start[indices[p]] += 1;
    start[i] += p - indptr[i];
  }
  accumulate(start, n);
  const neighbours = ints(start[n]);
  const next = ints(n);
  copyInts(next, start, n);
  for (let i = 0; i < n; i++) {
    let q = start[i];
    for (let p = indptr[i], end = indptr[i + 1]; p < end && indices[p] < i; p++) {
      const j = indices[p];
      neighbours[q++] = j;
      neighbours[next[j]] = i;
      next[j] += 1;
    }
    next[i] = q;
  }
  return newGraph(n, start, neighbours);
}
