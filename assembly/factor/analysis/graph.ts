import { accumulate, copyInts, Ints, NONE } from '../arrays';
import { allocate, ints, zeros } from './memory';

/** An undirected graph without loops: the neighbours of v are `neighbours[start[v] .. start[v + 1])`. */
@unmanaged
export class Graph {
  order: i32;
  start: Ints;
  neighbours: Ints;
  /** The rows of the matrix that each vertex stands for. */
  weights: Ints;
}

/** The pattern of a matrix, and its runs of twin rows: vertex v stands for the rows `first[v] .. first[v + 1])`. */
@unmanaged
export class Pattern {
  indptr: Ints;
  indices: Ints;
  vertices: i32;
  first: Ints;
  vertexOf: Ints;
}

/** Two rows that are not tied to each other are twins only if they are so long that the tie adds next to nothing. */
const LEAST_LOOSE_TWIN = 4;

/**
 * Whether row i can be eliminated as one with the `run` before it, as the unknowns of one node can. The real and the
 * imaginary part of one unknown differ in their diagonal entries, and are twins too.
 */
export function isTwin(indptr: Ints, indices: Ints, i: i32, run: i32): bool {
  const length = indptr[i + 1] - indptr[i];
  if (length !== indptr[i] - indptr[i - 1]) return false;
  let tied = false;
  for (let p = indptr[i], end = p + length; p < end; p++) {
    const own = indices[p];
    const other = indices[p - length];
    if (own === i - 1) tied = true;
    if (own !== other && (own !== i || other !== i - 1)) return false;
  }
  return tied || (run === 1 && length >= LEAST_LOOSE_TWIN);
}

export function patternOf(n: i32, indptr: Ints, indices: Ints): Pattern {
  const pattern = changetype<Pattern>(allocate(offsetof<Pattern>()));
  const first = ints(n + 1);
  const vertexOf = ints(n);
  let vertices = 0;
  for (let i = 0; i < n; i++) {
    if (i === 0 || !isTwin(indptr, indices, i, i - first[vertices - 1])) first[vertices++] = i;
    vertexOf[i] = vertices - 1;
  }
  first[vertices] = n;
  pattern.indptr = indptr;
  pattern.indices = indices;
  pattern.vertices = vertices;
  pattern.first = first;
  pattern.vertexOf = vertexOf;
  return pattern;
}

/** Counts the edges from v to earlier vertices at both their ends; and lists them there, if given `neighbours`. */
export function addEdges(pattern: Pattern, v: i32, next: Ints, neighbours: Ints, lists: bool): void {
  const indices = pattern.indices;
  const vertexOf = pattern.vertexOf;
  const row = pattern.first[v];
  let q = next[v];
  for (let p = pattern.indptr[row], end = pattern.indptr[row + 1], latest = NONE; p < end && indices[p] < row; p++) {
    const u = vertexOf[indices[p]];
    if (u === latest) continue;
    latest = u;
    if (lists) {
      neighbours[q] = u;
      neighbours[next[u]] = v;
    }
    q++;
    next[u] += 1;
  }
  next[v] = q;
}

/** The graph of a pattern. It mirrors the lower triangle, since a stored zero need not have a stored transpose. */
export function graphOf(pattern: Pattern): Graph {
  const n = pattern.vertices;
  const graph = changetype<Graph>(allocate(offsetof<Graph>()));
  graph.order = n;
  graph.weights = ints(n);
  for (let v = 0; v < n; v++) graph.weights[v] = pattern.first[v + 1] - pattern.first[v];
  graph.start = zeros(n + 1);
  for (let v = 0; v < n; v++) addEdges(pattern, v, graph.start, graph.start, false);
  accumulate(graph.start, n);
  graph.neighbours = ints(graph.start[n]);
  const next = ints(n);
  copyInts(next, graph.start, n);
  for (let v = 0; v < n; v++) addEdges(pattern, v, next, graph.neighbours, true);
  return graph;
}
