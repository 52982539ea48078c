// Block Lanczos on (K - shift M)^-1 M (Ericsson and Ruhe, 1980; Grimes, Lewis and Simon, 1994). The basis stays on
// the device, and each block goes to the host for its solve.

import { pick, take } from '../../block/columns.ts';
import type { Factoriser } from '../../block/factoriser.ts';
import { imageOperator } from '../../block/operator.ts';
import { hasPolynomials, type Problem } from '../../block/problem.ts';
import { range } from '../../dense/matrix.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { clip } from '../../filters/filter.ts';
import { countingRange } from '../../spectrum/inertia.ts';
import { subspaceBytes } from '../subspace/iteration.ts';
import { ALL_TARGETS, type MethodDefinition, type Solver, type Task } from '../task.ts';
import { applyInverse, polish } from './inverse-iteration.ts';
import { type KrylovResult, restartedLanczos, type Scheme } from './restart.ts';
import { type Inverse, inverseAtBottom, inverseBelow, inverseNear, splitInverse } from './shift.ts';

/** The most that a residual under the inverse may be, beside its Ritz value. */
const LOOSEST = 1e-5;

interface Placement {
  inverse: Inverse;
  /** The number of pairs that the shift has moved up past. */
  passed?: number;
  /** The number of wanted eigenvalues, or an upper bound on it under a constraint. */
  readonly count: number;
  readonly threshold?: number;
  readonly atBottom: boolean;
  /** Whether a nearer shift has been tried, and was singular to rounding. */
  nearest?: boolean;
}

async function placeShift(task: Task, factoriser: Factoriser): Promise<Placement> {
  const { problem, criterion, spectrum } = task;
  const { target } = criterion;
  const bottom = async (count: number): Promise<Placement> => {
    return { inverse: await inverseAtBottom(task, factoriser), count, atBottom: true };
  };
  if (target.kind === 'smallest') return bottom(target.k);
  const hasCounts = problem.inertia !== undefined;
  if (target.kind === 'near') {
    const [centre] = clip([target.centre, target.centre], spectrum.enclosure);
    let inverse = await inverseNear(task, factoriser, centre);
    // From far outside the spectrum, all eigenvalues look alike.
    if (hasCounts && (await factoriser.countBelow(inverse.shift)) === 0) return bottom(target.k);
    if (hasCounts && (await factoriser.isAboveAll(inverse.shift))) {
      inverse = await inverseNear(task, factoriser, await factoriser.topWithin([-Infinity, inverse.shift]));
    }
    return { inverse, count: target.k, atBottom: false };
  }
  const range = countingRange(criterion, target.interval);
  // By interlacing, each constraint that is no eigenvector can move one more eigenvalue into the range.
  const { excluded = [], invariant } = problem.constraint ?? {};
  const count = (await factoriser.countClosed(range)) - widthOf(problem.locked) + (invariant ? 0 : widthOf(excluded));
  if (hasCounts && (await factoriser.countBelow(range[0])) === 0 && count > 0) return bottom(count);
  const [lo, edge] = clip(range, spectrum.enclosure);
  const hi = count > 0 && (await factoriser.isAboveAll(range[1])) ? await factoriser.topWithin([lo, edge]) : edge;
  const inverse = await inverseNear(task, factoriser, hi < Infinity ? (Math.max(lo, -1e13) + hi) / 2 : lo);
  const threshold = ((1 - 1e-9) * inverse.shrink) / Math.max(hi - inverse.shift, inverse.shift - lo);
  return { inverse, count, threshold, atBottom: false };
}

/**
 * Solves are bound by memory: four columns cost what two do one by one, and a block takes twice the columns. One complex
 * vector has real coefficients, which a block has not.
 */
function blockSizeFor({ complex }: Problem, count: number): number {
  return count > 40 ? 8 : count > 12 && !complex ? 4 : 1;
}

function schemeOf(task: Task, factoriser: Factoriser, placement: Placement): Scheme {
  const { problem, criterion, settings } = task;
  const eigenvalue = (value: number): number => placement.inverse.shift + placement.inverse.shrink / value;
  const floor = criterion.rounding / (criterion.grading ?? 1);
  return {
    count: Math.min(placement.count, problem.dimension),
    threshold: placement.threshold,
    precision: problem.precision,
    seconds: placement.inverse.seconds,
    blockSize: settings.blockSize ?? blockSizeFor(problem, placement.count),
    operator: imageOperator(problem.ws, (x) => applyInverse(problem, placement.inverse, x)),
    sortKey: Math.abs,
    tolerances(values) {
      const scale =
        criterion.scale ?? Math.max(...values.map((value) => Math.abs(eigenvalue(value) - criterion.origin)));
      // After one more step of inverse iteration, the residual under K is that under the inverse over its square.
      // It cannot fall below the rounding of a product, and eigenvalues that close need not be told apart.
      const allowed = Math.max(0.3 * criterion.tol * scale, floor) / placement.inverse.shrink;
      const wanted = (value: number): number => Math.min(allowed * value ** 2, LOOSEST * Math.abs(value));
      // Rounding splits a null space into a cluster, which there is no need to resolve.
      const isZero = (value: number): boolean => Math.abs(eigenvalue(value) - criterion.origin) <= 16 * floor;
      return values.map((value) => (isZero(value) ? 1e-3 * Math.abs(value) : wanted(value)));
    },
    async retune(values, locked) {
      const [first, last] = [eigenvalue(values[0]), eigenvalue(values[values.length - 1])];
      if (!placement.atBottom || placement.nearest || first - placement.inverse.shift < 4 * (last - first))
        return false;
      const nearer = first - Math.max((last - first) / 4, (first - placement.inverse.shift) / 64, floor / LOOSEST);
      // Any nearer, and the rounding errors of a solve would keep the residuals above their tolerance.
      if (first - nearer > (first - placement.inverse.shift) / 2) return false;
      if ((await factoriser.countBelow(nearer)) > locked + widthOf(problem.locked)) return false;
      placement.inverse = await inverseBelow(task, factoriser, nearer, locked + widthOf(problem.locked));
      placement.nearest = placement.inverse.shift < nearer - (first - nearer);
      placement.passed = locked;
      return true;
    },
  };
}

/** A guard this much further from the shift than the wanted values would bring them the rounding errors of its own. */
const FAR_GUARD = 1e6;

function withoutFarGuards({ problem }: Task, { vectors, values, wanted }: KrylovResult): Block {
  const far = values.filter((value) => FAR_GUARD * Math.abs(value) < Math.abs(values[wanted - 1])).length;
  return far > 0 ? take(problem.ws, vectors, range(0, widthOf(vectors) - far)) : vectors;
}

const factoriserOf = async ({ problem }: Task) => (await problem.factors?.()) as Factoriser;

/** A solver keeps the shift that it started from, which serves again when it is asked to refine. */
function shiftInvert(): Solver {
  let shift = 0;
  let unmoved: Placement | undefined;
  const solver: Solver = {
    check: 'inertia',
    usesOneVector: (problem, count) => blockSizeFor(problem, count) === 1,
    transform({ problem }, [lo, hi]) {
      const { inverse, atBottom } = unmoved ?? {};
      if (!inverse || !hasPolynomials(problem) || hi <= shift || (lo >= shift && !atBottom)) return undefined;
      const at = (value: number): number => inverse.shrink / (value - shift);
      const edges = (atBottom ? [hi] : [hi, lo]).map((edge) => ({ value: at(edge), side: Math.sign(edge - shift) }));
      const operator = imageOperator(problem.ws, (x) => applyInverse(problem, inverse, x));
      return { operator, seconds: inverse.seconds, at, edges };
    },
    async solve(task, start) {
      const factoriser = await factoriserOf(task);
      const placement = await placeShift(task, factoriser);
      const first = placement.inverse;
      const basis =
        placement.count > 0
          ? withoutFarGuards(task, await restartedLanczos(task, schemeOf(task, factoriser, placement), start))
          : [];
      // Only the first solve serves a certificate: an interval has its counts already, and a search has other pairs locked.
      const plain = placement.inverse === first && task.criterion.target.kind !== 'interval' && !task.toCertify;
      [shift, unmoved] = [first.shift, plain && !task.problem.constraint ? placement : undefined];
      const { inverse, passed = 0 } = placement;
      return polish(task, passed > 0 ? splitInverse(task.problem, first, passed, inverse) : inverse, basis);
    },
    async refine(task, basis) {
      const { ws, precision } = task.problem;
      const converted = pick(ws, basis, undefined, precision);
      ws.free(basis);
      const result = await polish(task, await inverseNear(task, await factoriserOf(task), shift), converted);
      // Inverse iteration crawls where the unwanted eigenvalues are almost as near the shift, and Lanczos does not.
      return result.status === 'stalled' ? solver.solve(task, result.pairs.vectors) : result;
    },
  };
  return solver;
}

export const method: MethodDefinition = {
  targets: ALL_TARGETS,
  mass: 'any',
  factorises: true,
  bytes: subspaceBytes,
  solver: shiftInvert,
};
