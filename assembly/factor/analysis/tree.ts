// The elimination tree of an ordering, and the number of entries in each column of L.

import { Ints, NONE } from '../arrays';
import { Graph } from './graph';
import { allocate, ints, inversePermutation, mark, nones, release, zeros } from './memory';

/** Columns are numbered in the order of elimination, in which every subtree is contiguous. */
@unmanaged
export class Tree {
  /** The vertex of each column. */
  order: Ints;
  parent: Ints;
  /** The nonzeros of each column of L, its diagonal included. */
  counts: Ints;
  /** The sum of the squared counts. */
  flops: f64;
}

/** Liu's algorithm: column k becomes the parent of the present root above each of its earlier neighbours. */
function findParents(graph: Graph, order: Ints): Ints {
  const n = graph.order;
  const neighbours = graph.neighbours;
  const position = inversePermutation(order, n);
  const parent = nones(n);
  const ancestor = nones(n);
  for (let k = 0; k < n; k++) {
    for (let p = graph.start[order[k]], end = graph.start[order[k] + 1]; p < end; p++) {
      for (let j = position[neighbours[p]]; j < k; ) {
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
function countColumns(graph: Graph, tree: Tree): void {
  const n = graph.order;
  const neighbours = graph.neighbours;
  const counts = tree.counts;
  const parent = tree.parent;
  const position = inversePermutation(tree.order, n);
  const lastNeighbour = nones(n);
  const ancestor = ints(n);
  for (let j = 0; j < n; j++) ancestor[j] = j;
  for (let j = 0; j < n; j++) {
    let marks = i32(lastNeighbour[j] === NONE);
    for (let p = graph.start[tree.order[j]], end = graph.start[tree.order[j] + 1]; p < end; p++) {
      const i = position[neighbours[p]];
      if (i < j) continue;
      marks++;
      let meeting = lastNeighbour[i];
      lastNeighbour[i] = j;
      if (meeting === NONE) continue;
      while (ancestor[meeting] !== meeting) {
        ancestor[meeting] = ancestor[ancestor[meeting]];
        meeting = ancestor[meeting];
      }
      counts[meeting] -= 1;
    }
    counts[j] += marks;
    tree.flops += f64(counts[j]) * f64(counts[j]);
    if (parent[j] === NONE) continue;
    counts[parent[j]] += counts[j] - 1;
    ancestor[j] = parent[j];
  }
}

export function eliminationTree(graph: Graph, order: Ints): Tree {
  const n = graph.order;
  const tree = changetype<Tree>(allocate(offsetof<Tree>()));
  tree.order = ints(n);
  tree.parent = ints(n);
  tree.counts = zeros(n);
  tree.flops = 0;
  const scope = mark();
  postorder(n, order, findParents(graph, order), tree);
  release(scope);
  countColumns(graph, tree);
  release(scope);
  return tree;
}
