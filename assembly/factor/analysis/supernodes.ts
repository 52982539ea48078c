// Groups the columns of L into supernodes, storing a few zeros where that spares a front.
import { accumulate, copyInts, Ints, NONE } from '../arrays';
import { Plan, planBytes, trapezoid, viewPlan } from '../plan';
import { Graph } from './graph';
import { allocate, ints, nones, zeros } from './memory';
import { Tree } from './tree';

/** Zeros that cost less than the overhead of one more supernode in a solve. */
const FREE_ZEROS = 6;
/** Beyond those, the zeros that a merge may add to the child, and that a supernode may hold, by their entries. */
const CHILD_SHARE = 0.25;
const TOTAL_SHARE = 0.06;

/** For each column, the last column of its supernode. */
function amalgamate(n: i32, tree: Tree): Ints {
  const parent = tree.parent;
  const counts = tree.counts;
  const last = ints(n);
  const width = zeros(n);
  // First the chains of columns with one pattern, which merge at no cost.
  for (let j = n - 1; j >= 0; j--) {
    last[j] = parent[j] === j + 1 && counts[j] === counts[j + 1] + 1 ? last[j + 1] : j;
    width[last[j]] += 1;
  }
  const padding = zeros(n);
  for (let child = 0; child < n; child++) {
    if (last[child] !== child || parent[child] === NONE) continue;
    const above = last[parent[child]];
    const added = f64(width[child]) * f64(width[above] + counts[above] - counts[child]);
    const total = added + padding[child] + padding[above];
    if (added > FREE_ZEROS + CHILD_SHARE * trapezoid(width[child], counts[child] - 1)) continue;
    if (total > FREE_ZEROS + TOTAL_SHARE * trapezoid(width[child] + width[above], counts[above] - 1)) continue;
    last[child] = above;
    width[above] += width[child];
    padding[above] = i32(total);
  }
  for (let j = n - 1; j >= 0; j--) last[j] = last[last[j]];
  return last;
}

/** Row i of L reaches the supernodes on the paths from its nonzeros in the matrix up to its own. */
export function listRow(graph: Graph, plan: Plan, i: i32, supernodeOf: Ints, next: Ints, reachedBy: Ints): void {
  const vertex = plan.order[i];
  const own = supernodeOf[vertex];
  for (let p = graph.start[vertex], end = graph.start[vertex + 1]; p < end; p++) {
    for (let s = supernodeOf[graph.neighbours[p]]; s < own && reachedBy[s] !== i; s = plan.parent[s]) {
      reachedBy[s] = i;
      plan.rows[next[s]] = i;
      next[s] += 1;
    }
  }
}

/** The plan, with the columns renumbered so that each supernode is contiguous. */
export function planSupernodes(graph: Graph, tree: Tree): Plan {
  const n = graph.order;
  const last = amalgamate(n, tree);
  const endedBy = ints(n);
  let supernodes = 0;
  let rows: f64 = 0;
  for (let j = 0; j < n; j++) {
    if (last[j] !== j) continue;
    endedBy[j] = supernodes++;
    rows += tree.counts[j] - 1;
  }

  const block = changetype<Ints>(allocate(planBytes(n, supernodes, rows)));
  block[0] = n;
  block[1] = supernodes;
  const plan = viewPlan(block, allocate(offsetof<Plan>()));
  for (let s = 0; s < supernodes; s++) plan.first[s] = 0;
  for (let j = 0; j < n; j++) plan.first[endedBy[last[j]]] += 1;
  accumulate(plan.first, supernodes);
  const next = ints(supernodes);
  copyInts(next, plan.first, supernodes);
  const supernodeOf = ints(n);
  for (let j = 0; j < n; j++) {
    const s = endedBy[last[j]];
    supernodeOf[tree.order[j]] = s;
    plan.order[next[s]] = tree.order[j];
    next[s] += 1;
    if (last[j] !== j) continue;
    plan.parent[s] = tree.parent[j] === NONE ? NONE : endedBy[last[tree.parent[j]]];
    plan.rowStart[s] = tree.counts[j] - 1;
  }
  accumulate(plan.rowStart, supernodes);
  copyInts(next, plan.rowStart, supernodes);
  const reachedBy = nones(supernodes);
  for (let i = 0; i < n; i++) listRow(graph, plan, i, supernodeOf, next, reachedBy);
  return plan;
}
