// Where to put the shift of a shifted inverse.
import { rotate } from '../../block/columns.ts';
import type { Factoriser } from '../../block/factoriser.ts';
import { type BlockMap, hostMap } from '../../block/operator.ts';
import { massTimes, type Problem } from '../../block/problem.ts';
import { solveSeconds } from '../../cost/model.ts';
import { eigh } from '../../dense/eigh.ts';
import { tabulateLike, transpose } from '../../dense/matrix.ts';
import { multiply } from '../../dense/multiply.ts';
import { norm } from '../../dense/vector.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { WebeigsError } from '../../errors.ts';
import { randomEntry } from '../../random.ts';
import type { Factor } from '../../sparse/factor/index.ts';
import { guessBottom } from '../bottom.ts';
import type { Task } from '../task.ts';

/** (K - shift M)^-1, by factors on the host. */
export interface Inverse {
  readonly shift: number;
  /** The shift of column j, if they differ. */
  shiftOf?(j: number): number;
  readonly solve: BlockMap;
  /** A power of two, usually 1, that brings the image of a unit vector down to where its square fits in f32. */
  readonly shrink: number;
  /** The cost of one column. */
  readonly seconds: number;
}

/** A smaller pivot means that the shift is an eigenvalue, as far as rounding can tell. */
const MIN_PIVOT = 1e-12;
const MAX_MOVES = 40;
/** Far under the root of the largest f32, 2e19, because the norm of an inverse is only sampled. */
const MAX_GAIN = 1e14;

/** The size of the smaller rows of K, against which the moves of a shift are measured. */
const unitOf = ({ criterion }: Task): number => 1 / (criterion.grading ?? 1);

/** Pivots do not tell how large the inverse is: the nearest eigenvector may be small on the rows eliminated last. */
function shrinkOf(factor: Factor, rows: number): number {
  const image = new Float64Array(rows).map((_, i) => randomEntry(1, i, 0));
  factor.solve(image, 1);
  const gain = norm(image);
  return gain > MAX_GAIN && gain < Infinity ? 2 ** Math.floor(Math.log2(MAX_GAIN / gain)) : 1;
}

/**
 * The inverse of the pencil restricted to the complement of C. With W = F M C for the unrestricted inverse F, it is
 * F - W (C^T M W)^-1 C^T M F.
 */
async function restricted(problem: Problem, solve: BlockMap, excluded: Block): Promise<BlockMap> {
  const { ws } = problem;
  const dual = await massTimes(problem, excluded);
  const w = ws.like(excluded);
  await solve(dual, w);
  const [coupling] = await ws.read(ws.gram(dual, w));
  const { values, vectors } = eigh(coupling);
  const scaled = tabulateLike(vectors, vectors.rows, vectors.cols, (i, j, { at }) => at(vectors, i, j) / values[j]);
  const lift = rotate(ws, w, multiply(scaled, transpose(vectors)));
  ws.free(w);
  return (x, y) =>
    ws.scope(async () => {
      await solve(x, y);
      ws.update(y, lift, ws.gram(dual, y), -1, 1);
    });
}

async function inverseOf({ problem }: Task, factor: Factor, shift: number): Promise<Inverse> {
  const whole = hostMap(problem.ws, (data, cols) => {
    problem.meter.matvecs += cols;
    factor.solve(data, cols);
  });
  const { excluded, invariant } = problem.constraint ?? {};
  const solve = excluded && !invariant ? await restricted(problem, whole, excluded) : whole;
  return { shift, solve, shrink: shrinkOf(factor, problem.rows), seconds: solveSeconds(problem, factor.entries, 1) };
}

/** Tries shifts further and further below `from`, in steps from `step` up, until one is regular and `suits`. */
async function descend(
  task: Task,
  factoriser: Factoriser,
  [from, step]: [number, number],
  suits: (shift: number) => Promise<boolean>,
): Promise<Inverse> {
  let [distance, pivot] = [0, 0];
  for (let move = 0; move < MAX_MOVES; move++) {
    const factor = await factoriser.factor(from - distance);
    // A small pivot that a move does not raise comes of the matrix, as with a penalty, and not of the shift.
    const inherent = factor.smallestPivot < 2 * pivot || distance > task.criterion.rounding;
    const regular = factor.inertia.zero === 0 && (factor.smallestPivot > MIN_PIVOT || inherent);
    pivot = factor.smallestPivot;
    if (regular && (await suits(from - distance))) return inverseOf(task, factor, from - distance);
    // Rounding makes a zero pivot or a few negative ones. More than that is a real distance to go.
    const astray = regular && (distance > 0 || factor.smallestPivot > 1e-8);
    distance = astray ? Math.max(16 * distance, 1e-4 * unitOf(task)) : Math.max(100 * distance, step);
  }
  const cause =
    'K - shift M is singular or indefinite at every shift, as it is when the basis functions are linearly dependent';
  throw new WebeigsError('INVALID_MATRIX', `${cause}. Remove the dependent ones.`);
}

/** The inverse at `shift`, moved a little if that is an eigenvalue. */
export function inverseNear(task: Task, factoriser: Factoriser, shift: number): Promise<Inverse> {
  return descend(task, factoriser, [shift, Math.max(1e-11 * unitOf(task), 1e-9 * Math.abs(shift))], async () => true);
}

/** The inverse at a shift from `shift` down that has no eigenvalue below it but the `known` ones. */
export function inverseBelow(task: Task, factoriser: Factoriser, shift: number, known: number): Promise<Inverse> {
  const step = Math.max(1e-12 * unitOf(task), 1e-9 * Math.abs(shift));
  return descend(task, factoriser, [shift, step], async (trial) => (await factoriser.countBelow(trial)) <= known);
}

/** The inverse at a shift below the spectrum and, as far as can be told at once, near it. */
export async function inverseAtBottom(task: Task, factoriser: Factoriser): Promise<Inverse> {
  const { problem, criterion } = task;
  const shift = problem.mass ? criterion.origin : await guessBottom(task);
  // What is locked or ruled out is usually a null space, which makes zero a singular shift.
  const offset = problem.locked.length > 0 || problem.constraint ? 1e-10 * unitOf(task) : 0;
  return inverseBelow(task, factoriser, shift - offset, 0);
}

/**
 * One inverse for the first `count` columns and another for the rest. Inverse iteration drives a vector away from its
 * eigenvalue once the shift has moved far past that.
 */
export function splitInverse({ ws }: Problem, first: Inverse, count: number, rest: Inverse): Inverse {
  const solve: BlockMap = (x, y) =>
    ws.scope(async () => {
      const early = ws.like(x);
      await first.solve(x, early);
      await rest.solve(x, y);
      const among = (early: boolean) =>
        Float64Array.from({ length: widthOf(x) }, (_, j) => Number(j < count === early));
      ws.combine(y, among(true), early, among(false));
    });
  const shrink = Math.min(first.shrink, rest.shrink);
  return { ...rest, solve, shrink, shiftOf: (j) => (j < count ? first : rest).shift };
}
