import {
  AFFORDABLE_FLOPS,
  checkSurveyOptions,
  hasMoments,
  type Provenance,
  provenanceOf,
  type SurveyOptions,
  surveyTask,
} from '../driver/survey.ts';
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import { readInput } from '../problem/input.ts';
import { innerRange } from '../problem/scaling.ts';
import { type Session, withSession } from '../problem/session.ts';
import { check, checkRange, invalid } from '../request/checks.ts';
import type { GpuOperator, HostOperator } from '../request/types.ts';
import type { Task } from '../solvers/task.ts';
import type { MatrixInput } from '../sparse/convert.ts';
import { countingRange } from '../spectrum/inertia.ts';

/** The options of `countEigenvalues`. */
export interface CountOptions extends SurveyOptions {
  /** A closed interval. An end may be infinite. */
  interval: readonly [number, number];
  /**
   * True counts by the inertia of two factorisations, and false estimates. The default estimates, and turns to inertia
   * where an estimate would be poor and the factorisations take seconds.
   */
  exact?: boolean;
}

/** How many eigenvalues an interval holds, and how sure that is. */
export interface CountResult extends Provenance {
  /** A whole number, with multiplicity. */
  readonly count: number;
  /** It covers both the random vectors and the blurring of the interval's edges. It is 0 if the count is exact. */
  readonly standardError: number;
  readonly exact: boolean;
}

/** Up to this order every count is too small for an estimate to be of use. */
const TINY = 64;

const UNRESOLVED =
  'A cluster of eigenvalues lies on an edge of the interval, or the interval is too narrow for an estimate; ' +
  'move the edge, or use `exact`.';

/** The range widened by rounding. A small end is widened only by its own, since the matrix may be graded. */
function closedRange({ goal }: Task, range: Range): Range {
  const [lo, hi] = range.map((edge, i) => countingRange(goal, edge === goal.origin ? range : [edge, edge])[i]);
  return [lo, hi];
}

/** More than the enclosure was widened by, for the rounding of its sums. */
const SLACK = 1e-12;

/** The range with an end made infinite if no eigenvalue can lie beyond it, so that none is blurred away there. */
function openedRange({ input }: Session, task: Task, range: Range): Range {
  const { problem, spectrum, goal } = task;
  const [bottom, top] = spectrum.enclosure;
  const [lo, hi] = closedRange(task, range);
  // A tiny end is meant to part the eigenvalues around it, and so is zero itself if the matrix is graded.
  const [below, above] = range.map((edge) =>
    edge === goal.origin && !problem.grading ? SLACK : Math.min(SLACK, 1e-7 * Math.abs(edge - goal.origin)),
  );
  const lowest = input.graph?.weights.data.every((weight) => weight >= 0) ? goal.origin : bottom + below;
  return [range[0] <= lowest || lo <= bottom ? -Infinity : lo, hi >= top - above ? Infinity : hi];
}

function requireInertia(task: Task, exact: boolean | undefined): void {
  const cause = exact ? '`exact` counts by inertia' : 'With a singular mass only inertia can count';
  if (exact === false) throw new WebeigsError('UNSUPPORTED', `${cause}; leave \`exact\` out.`);
  if (task.host && !task.problem.constraint) return;
  const obstacle = task.host ? 'cannot follow `constraints`' : 'needs the entries that an operator hides';
  const remedy = exact ? 'leave it out for an estimate' : 'use `eigsh` on the interval';
  throw new WebeigsError('UNSUPPORTED', `${cause}, which ${obstacle}; ${remedy}.`);
}

async function countInSession(session: Session, options: CountOptions): Promise<CountResult> {
  const task = await surveyTask(session, options);
  const { problem, spectrum } = task;
  // The real embedding of a complex matrix has each eigenvalue twice.
  const copies = session.input.complex ? 2 : 1;
  const range = innerRange(session.frame, options.interval);
  const byInertia = async (maxFlops?: number): Promise<CountResult | undefined> => {
    const factoriser = await task.factoriser(maxFlops);
    if (!factoriser) return undefined;
    const count = await factoriser.countClosed(closedRange(task, range));
    return { count: Math.round(count / copies), standardError: 0, exact: true, ...provenanceOf(session) };
  };
  const mayFactorise = options.exact === undefined && task.host && !problem.constraint;
  if (options.exact || !hasMoments(task) || (mayFactorise && problem.rows <= TINY)) {
    requireInertia(task, options.exact);
    return (await byInertia()) as CountResult;
  }

  const { estimateCount } = await import('../spectrum/count.ts');
  const estimate = await estimateCount(problem, spectrum, openedRange(session, task, range));
  const settled = mayFactorise && !estimate.resolved ? await byInertia(AFFORDABLE_FLOPS) : undefined;
  if (settled) return settled;
  const count = Math.min(session.input.order, Math.max(0, Math.round(estimate.count / copies)));
  // Biases add to the random error whole, not in quadrature.
  const standardError = (estimate.sampling + estimate.blur) / copies + Math.abs(count - estimate.count / copies) / 2;
  return { count, standardError, exact: false, ...provenanceOf(session, ...(estimate.resolved ? [] : [UNRESOLVED])) };
}

/**
 * The number of eigenvalues in an interval, estimated from products with random vectors, or exact by inertia.
 *
 * @example
 * const { count, standardError } = await countEigenvalues(A, { interval: [3.5, 4.5] });
 */
export async function countEigenvalues(
  matrix: MatrixInput | HostOperator | GpuOperator,
  options: CountOptions,
): Promise<CountResult> {
  checkSurveyOptions(options, ['interval', 'exact'], '{ interval: [1, 2] }');
  if (options.interval === undefined) throw invalid('Say where to count with `interval`.');
  checkRange('interval', options.interval);
  check('exact', options.exact, (exact) => typeof exact === 'boolean', 'true or false');
  return withSession(await readInput(matrix, options), options, (session) => countInSession(session, options));
}
