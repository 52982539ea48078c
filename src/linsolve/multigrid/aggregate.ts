// Groups the unknowns of one multigrid level into aggregates, after Vaněk, Mandel and Brezina.
import type { CsrMatrix } from '../../sparse/csr.ts';
import { accumulateCounts } from '../../sparse/triplets.ts';

/** Node v owns the rows from `starts[v]` up to `starts[v + 1]`. A node's rows always share an aggregate. */
export type NodeStarts = Int32Array;

/** A coupling is strong if it is at least this fraction of the strongest at its node. */
export const STRONG = 0.4;
/** A node whose couplings are all below this, beside a unit diagonal, is left to the smoother alone. */
const UNCOUPLED = 1e-8;
const FREE = -1;

/** Runs of up to `most` consecutive rows with one pattern: the displacements of one mesh point, as a rule. */
export function findNodes({ rows, indptr, indices }: CsrMatrix, most: number): NodeStarts {
  const starts = [0];
  for (let i = 1; i <= rows; i++) {
    const length = indptr[i] - indptr[i - 1];
    let same = i < rows && i - starts[starts.length - 1] < most && indptr[i + 1] - indptr[i] === length;
    for (let p = indptr[i]; same && p < indptr[i + 1]; p++) same = indices[p] === indices[p - length];
    if (!same) starts.push(i);
  }
  return Int32Array.from(starts);
}

/** The graph of the nodes. An edge's weight is the Frobenius norm of its block of D^-1/2 A D^-1/2. */
function couplings({ rows, indptr, indices, data }: CsrMatrix, scaling: Float64Array, starts: NodeStarts): CsrMatrix {
  const nodes = starts.length - 1;
  const nodeOf = new Int32Array(rows);
  for (let v = 0; v < nodes; v++) for (let i = starts[v]; i < starts[v + 1]; i++) nodeOf[i] = v;
  const edgeStarts = new Int32Array(nodes + 1);
  const neighbours = new Int32Array(indptr[rows]);
  const weights = new Float64Array(indptr[rows]);
  const edgeTo = new Int32Array(nodes).fill(-1);
  let edges = 0;
  for (let v = 0; v < nodes; v++) {
    for (let i = starts[v]; i < starts[v + 1]; i++) {
      for (let p = indptr[i]; p < indptr[i + 1]; p++) {
        const w = nodeOf[indices[p]];
        if (w === v) continue;
        if (edgeTo[w] < edgeStarts[v]) edgeTo[w] = edges++;
        neighbours[edgeTo[w]] = w;
        weights[edgeTo[w]] += (scaling[i] * data[p] * scaling[indices[p]]) ** 2;
      }
    }
    edgeStarts[v + 1] = edges;
  }
  for (let e = 0; e < edges; e++) weights[e] = Math.sqrt(weights[e]);
  return { rows: nodes, cols: nodes, indptr: edgeStarts, indices: neighbours, data: weights };
}

/** Each node's aggregate, or FREE. `threshold` is as STRONG. */
function labelNodes(
  { rows, indptr, indices, data }: CsrMatrix,
  threshold: number,
): { labels: Int32Array; count: number } {
  const strongest = new Float64Array(rows);
  for (let v = 0; v < rows; v++) {
    for (let e = indptr[v]; e < indptr[v + 1]; e++) strongest[v] = Math.max(strongest[v], data[e]);
  }
  const binds = (v: number, e: number): boolean =>
    data[e] > Math.max(UNCOUPLED, threshold * Math.max(strongest[v], strongest[indices[e]]));

  // A node whose strong neighbours are all free founds an aggregate with them.
  const founded = new Int32Array(rows).fill(FREE);
  let count = 0;
  for (let v = 0; v < rows; v++) {
    let free = founded[v] === FREE;
    for (let e = indptr[v]; free && e < indptr[v + 1]; e++) free = founded[indices[e]] === FREE || !binds(v, e);
    if (!free) continue;
    for (let e = indptr[v]; e < indptr[v + 1]; e++) if (binds(v, e)) founded[v] = founded[indices[e]] = count;
    if (founded[v] !== FREE) count++;
  }

  // The rest join the aggregate that pulls them hardest. One that is far from any founds its own.
  const labels = founded.slice();
  for (let v = 0; v < rows; v++) {
    if (founded[v] !== FREE || strongest[v] <= UNCOUPLED) continue;
    let pull = threshold * strongest[v];
    for (let e = indptr[v]; e < indptr[v + 1]; e++) {
      if (founded[indices[e]] === FREE || data[e] <= pull) continue;
      pull = data[e];
      labels[v] = founded[indices[e]];
    }
    if (labels[v] === FREE) labels[v] = founded[v] = count++;
  }
  return { labels, count };
}

/** The rows of each aggregate, ascending: those of aggregate g are `members[starts[g] .. starts[g + 1])`. */
export interface Aggregates {
  readonly starts: Int32Array;
  readonly members: Int32Array;
}

/** Aggregates of the nodes of A, where `scaling` is D^-1/2. Uncoupled rows belong to none. */
export function aggregate(a: CsrMatrix, scaling: Float64Array, nodes: NodeStarts, threshold: number): Aggregates {
  const { labels, count } = labelNodes(couplings(a, scaling, nodes), threshold);
  const starts = new Int32Array(count + 1);
  for (let v = 0; v < labels.length; v++) if (labels[v] !== FREE) starts[labels[v] + 1] += nodes[v + 1] - nodes[v];
  const next = accumulateCounts(starts).slice();
  const members = new Int32Array(starts[count]);
  for (let v = 0; v < labels.length; v++) {
    for (let i = nodes[v]; labels[v] !== FREE && i < nodes[v + 1]; i++) members[next[labels[v]]++] = i;
  }
  return { starts, members };
}
