// Counting eigenvalues: by an estimate, or by inertia.
import { hasPolynomials } from '../block/problem.ts';
import { AFFORDABLE_FLOPS } from '../cost/model.ts';
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import type { Session } from '../problem/session.ts';
import type { Task } from '../solvers/task.ts';
import { estimateCount } from '../spectrum/count.ts';
import { countingRange, countWithDoubt } from '../spectrum/inertia.ts';
import type { Call } from './call.ts';
import { blurOf } from './claims.ts';

/** Up to this order every count is too small for an estimate to be of use. */
const TINY = 64;

const UNRESOLVED =
  'A cluster of eigenvalues lies on an edge of the interval, or the interval is too narrow for an estimate; ' +
  'move the edge, or use `exact`.';

/** The range widened by rounding. A small end is widened only by its own, since the matrix may be graded. */
function closedRange({ criterion }: Task, range: Range): Range {
  const [lo, hi] = range.map(
    (edge, i) => countingRange(criterion, edge === criterion.origin ? range : [edge, edge])[i],
  );
  return [lo, hi];
}

/** More than the enclosure was widened by, for the rounding of its sums. */
const SLACK = 1e-12;

/** The range with an end made infinite if no eigenvalue can lie beyond it, so that none is blurred away there. */
function openedRange({ input }: Session, task: Task, range: Range): Range {
  const { problem, spectrum, criterion } = task;
  const [bottom, top] = spectrum.enclosure;
  const [lo, hi] = closedRange(task, range);
  // A tiny end is meant to part the eigenvalues around it, and so is zero itself if the matrix is graded.
  const [below, above] = range.map((edge) =>
    edge === criterion.origin && !problem.grading ? SLACK : Math.min(SLACK, 1e-7 * Math.abs(edge - criterion.origin)),
  );
  const lowest = input.graph?.weights.data.every((weight) => weight >= 0) ? criterion.origin : bottom + below;
  return [range[0] <= lowest || lo <= bottom ? -Infinity : lo, hi >= top - above ? Infinity : hi];
}

function requireInertia(task: Task, exact: boolean | undefined): void {
  const cause = exact ? '`exact` counts by inertia' : 'With a singular mass only inertia can count';
  if (exact === false) throw new WebeigsError('UNSUPPORTED', `${cause}; leave \`exact\` out.`);
  if (task.problem.inertia) return;
  const obstacle = task.problem.pencil ? 'cannot follow `constraints`' : 'needs the entries that an operator hides';
  const remedy = exact ? 'leave it out for an estimate' : 'use `eigsh` on the interval';
  throw new WebeigsError('UNSUPPORTED', `${cause}, which ${obstacle}; ${remedy}.`);
}

const HIDDEN = (doubt: number): string =>
  `Rounding errors hide on which side of an edge ${doubt === 1 ? 'an eigenvalue lies' : `${doubt} eigenvalues lie`}, so the ` +
  'count is not exact; move the edge, or lower the largest entries, such as penalties.';

export async function count(call: Call, exact?: boolean) {
  if (exact !== false) await call.balance();
  const { session, task } = call;
  const { problem, spectrum, criterion } = task;
  const { order } = session.input;
  const { interval } = criterion.target as { interval: Range };
  const byInertia = async (maxFlops?: number) => {
    const factoriser = await problem.inertia?.(maxFlops);
    if (!factoriser) return undefined;
    const blur = () => blurOf(task, factoriser.growth);
    const { count, doubt } = await countWithDoubt(factoriser, criterion, interval, closedRange(task, interval), blur);
    const warnings = doubt > 0 ? [HIDDEN(doubt)] : [];
    return { count, standardError: doubt, exact: doubt === 0, warnings };
  };
  const mayFactorise = exact === undefined && problem.inertia;
  const mustFactorise = exact || !hasPolynomials(problem) || (mayFactorise && problem.rows <= TINY);
  if (mustFactorise) requireInertia(task, exact);
  const counted = mustFactorise && (await byInertia());
  if (counted) return counted;

  const estimate = await estimateCount(problem, spectrum, openedRange(session, task, interval));
  const settled = mayFactorise && !estimate.resolved && (await byInertia(AFFORDABLE_FLOPS));
  if (settled) return settled;
  const count = Math.min(order, Math.max(0, Math.round(estimate.count)));
  // Biases add to the random error whole, not in quadrature.
  const standardError = estimate.sampling + estimate.blur + Math.abs(count - estimate.count) / 2;
  return { count, standardError, exact: false, warnings: estimate.resolved ? [] : [UNRESOLVED] };
}
