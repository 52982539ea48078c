// The elimination tree of an ordering, and the number of entries in each column of L.

import { Ints, NONE } from '../arrays';
import { denseFlops, trapezoid } from '../plan';
import { Graph } from './graph';
import { allocate, ints, inversePermutation, mark, nones, release, zeros } from './memory';

/** Columns are numbered in the order of elimination, in which every subtree is contiguous. */
@unmanaged
export class Tree {
  /** The vertex of each column. */
  order: Ints;
  parent: Ints;
  /** The rows of the matrix that each column stands for. */
  widths: Ints;
  /** The nonzeros of L in the first of those, its diagonal included. */
  counts: Ints;
  nonzeros: f64;
  /** The sum of the squared counts. */
  flops: f64;

  /** The nonzeros of column j under its own rows. */
  below(j: i32): i32 {
    return this.counts[j] - this.widths[j];
  }
}

/** Liu's algorithm: column k becomes the parent of the present root above each of its earlier neighbours. */
export function adopt(graph: Graph, vertex: i32, position: Ints, ancestor: Ints, parent: Ints): void {
  const k = position[vertex];
  for (let p = graph.start[vertex], end = graph.start[vertex + 1]; p < end; p++) {
    for (let j = position[graph.neighbours[p]]; j < k; ) {
      const above = ancestor[j];
      ancestor[j] = k;
      if (above === NONE) {
        parent[j] = k;
        break;
      }
      j = above;
    }
  }
}

function findParents(graph: Graph, order: Ints): Ints {
  const n = graph.order;
  const position = inversePermutation(order, n);
  const parent = nones(n);
  const ancestor = nones(n);
  for (let k = 0; k < n; k++) adopt(graph, order[k], position, ancestor, parent);
  return parent;
}

/** Renumbers the columns so that each directly follows its descendants, which leaves the fill as it is. */
function postorder(n: i32, order: Ints, parent: Ints, tree: Tree): void {
  const descendants = zeros(n);
  for (let j = 0; j < n; j++) if (parent[j] !== NONE) descendants[parent[j]] += descendants[j] + 1;
  // Subtrees are placed from the back: `end` is where the room for a column's remaining children ends.
  const end = ints(n);
  const renumbered = ints(n);
  let rootsEnd = n;
  for (let j = n - 1; j >= 0; j--) {
    const above = parent[j];
    const k = (above === NONE ? rootsEnd : end[above]) - 1;
    if (above === NONE) rootsEnd = k - descendants[j];
    else end[above] = k - descendants[j];
    end[j] = k;
    renumbered[j] = k;
    tree.order[k] = order[j];
    tree.parent[k] = above === NONE ? NONE : renumbered[above];
  }
}

/**
 * Gilbert, Ng and Peyton's counts. Row i of L is a subtree: the paths from the neighbours of i up to i. Put +1 on each
 * neighbour, -1 where the paths of two successive neighbours meet and -1 above i; then the marks in the subtree of a
 * column add up to 1 if the column is in row i, and to 0 otherwise.
 */
export function countColumn(graph: Graph, tree: Tree, j: i32, position: Ints, latest: Ints, ancestor: Ints): void {
  const counts = tree.counts;
  const width = tree.widths[j];
  let marks = latest[j] === NONE ? width : 0;
  for (let p = graph.start[tree.order[j]], end = graph.start[tree.order[j] + 1]; p < end; p++) {
    const i = position[graph.neighbours[p]];
    if (i < j) continue;
    marks += tree.widths[i];
    let meeting = latest[i];
    latest[i] = j;
    if (meeting === NONE) continue;
    while (ancestor[meeting] !== meeting) {
      ancestor[meeting] = ancestor[ancestor[meeting]];
      meeting = ancestor[meeting];
    }
    counts[meeting] -= tree.widths[i];
  }
  counts[j] += marks;
  const below = tree.below(j);
  tree.nonzeros += trapezoid(width, below);
  tree.flops += denseFlops(counts[j]) - denseFlops(below);
  if (tree.parent[j] === NONE) return;
  counts[tree.parent[j]] += below;
  ancestor[j] = tree.parent[j];
}

function countColumns(graph: Graph, tree: Tree): void {
  const n = graph.order;
  const position = inversePermutation(tree.order, n);
  // The latest neighbour of each row.
  const latest = nones(n);
  const ancestor = ints(n);
  for (let j = 0; j < n; j++) {
    ancestor[j] = j;
    tree.widths[j] = graph.weights[tree.order[j]];
  }
  for (let j = 0; j < n; j++) countColumn(graph, tree, j, position, latest, ancestor);
}

export function eliminationTree(graph: Graph, order: Ints): Tree {
  const n = graph.order;
  const tree = changetype<Tree>(allocate(offsetof<Tree>()));
  tree.order = ints(n);
  tree.parent = ints(n);
  tree.counts = zeros(n);
  tree.widths = ints(n);
  tree.nonzeros = 0;
  tree.flops = 0;
  const scope = mark();
  postorder(n, order, findParents(graph, order), tree);
  release(scope);
  countColumns(graph, tree);
  release(scope);
  return tree;
}
