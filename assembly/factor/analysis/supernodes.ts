// Groups the columns of L into supernodes, storing a few zeros where that spares a front.
import { accumulate, copyInts, Ints, NONE } from '../arrays';
import { Plan, planBytes, trapezoid, viewPlan } from '../plan';
import { Graph, Pattern } from './graph';
import { allocate, ints, zeros } from './memory';
import { Tree } from './tree';

/** Zeros that cost less than the overhead of one more supernode in a solve: for one merge, and in all. */
const FREE_ZEROS = 24;
const FREE_TOTAL = 64;
/** Beyond those, the zeros that a merge may add to the child, and that a supernode may hold, by their entries. */
const CHILD_SHARE = 0.15;
const TOTAL_SHARE = 0.06;

/** For each column, the last column of its supernode. */
function amalgamate(n: i32, tree: Tree): Ints {
  const parent = tree.parent;
  const last = ints(n);
  const width = zeros(n);
  // First the chains of columns with one pattern, which merge at no cost.
  for (let j = n - 1; j >= 0; j--) {
    last[j] = parent[j] === j + 1 && tree.below(j) === tree.counts[j + 1] ? last[j + 1] : j;
    width[last[j]] += tree.widths[j];
  }
  const padding = zeros(n);
  for (let child = 0; child < n; child++) {
    if (last[child] !== child || parent[child] === NONE) continue;
    const above = last[parent[child]];
    const added = f64(width[child]) * f64(width[above] + tree.below(above) - tree.below(child));
    const total = added + padding[child] + padding[above];
    if (added > FREE_ZEROS + CHILD_SHARE * trapezoid(width[child], tree.below(child))) continue;
    if (total > FREE_TOTAL + TOTAL_SHARE * trapezoid(width[child] + width[above], tree.below(above))) continue;
    last[child] = above;
    width[above] += width[child];
    padding[above] = i32(total);
  }
  for (let j = n - 1; j >= 0; j--) last[j] = last[last[j]];
  return last;
}

/** Row i of L reaches the supernodes on the paths from its nonzeros in the matrix up to its own. */
export function listRows(graph: Graph, plan: Plan, vertex: i32, first: i32, supernodeOf: Ints, next: Ints): void {
  const own = supernodeOf[vertex];
  const end = first + graph.weights[vertex];
  for (let p = graph.start[vertex], last = graph.start[vertex + 1]; p < last; p++) {
    for (let s = supernodeOf[graph.neighbours[p]]; s < own && next[2 * s + 1] !== end; s = plan.parent[s]) {
      const rows = plan.rows.from(next[2 * s] - first);
      for (let i = first; i < end; i++) rows[i] = i;
      next[2 * s] += end - first;
      next[2 * s + 1] = end;
    }
  }
}

function listAllRows(graph: Graph, pattern: Pattern, plan: Plan, supernodeOf: Ints): void {
  // For each supernode, where its list ends so far, and the row after the last in it.
  const next = zeros(2 * plan.supernodes);
  for (let s = 0; s < plan.supernodes; s++) next[2 * s] = plan.rowStart[s];
  for (let i = 0; i < plan.n; ) {
    const vertex = pattern.vertexOf[plan.order[i]];
    listRows(graph, plan, vertex, i, supernodeOf, next);
    i += graph.weights[vertex];
  }
}

/** The plan, with the columns renumbered so that each supernode is contiguous. */
export function planSupernodes(graph: Graph, pattern: Pattern, tree: Tree): Plan {
  const n = graph.order;
  const last = amalgamate(n, tree);
  const endedBy = ints(n);
  let supernodes = 0;
  let rows: f64 = 0;
  for (let j = 0; j < n; j++) {
    if (last[j] !== j) continue;
    endedBy[j] = supernodes++;
    rows += tree.below(j);
  }

  const block = changetype<Ints>(allocate(planBytes(pattern.first[n], supernodes, rows)));
  block[0] = pattern.first[n];
  block[1] = supernodes;
  const plan = viewPlan(block, allocate(offsetof<Plan>()));
  for (let s = 0; s < supernodes; s++) plan.first[s] = 0;
  for (let j = 0; j < n; j++) plan.first[endedBy[last[j]]] += tree.widths[j];
  accumulate(plan.first, supernodes);
  const next = ints(supernodes);
  copyInts(next, plan.first, supernodes);
  const supernodeOf = ints(n);
  for (let j = 0; j < n; j++) {
    const s = endedBy[last[j]];
    const vertex = tree.order[j];
    supernodeOf[vertex] = s;
    for (let k = 0; k < tree.widths[j]; k++) plan.order[next[s] + k] = pattern.first[vertex] + k;
    next[s] += tree.widths[j];
    if (last[j] !== j) continue;
    plan.parent[s] = tree.parent[j] === NONE ? NONE : endedBy[last[tree.parent[j]]];
    plan.rowStart[s] = tree.below(j);
  }
  accumulate(plan.rowStart, supernodes);
  listAllRows(graph, pattern, plan, supernodeOf);
  return plan;
}
