// The block Chebyshev-Davidson method (Zhou, 2010; Pang and Yang, "A distributed block Chebyshev-Davidson algorithm for
// parallel spectral clustering"). A small active basis grows by filtering its lowest Ritz vectors, and pairs leave it
// as they converge, so the cost of an iteration hardly depends on how many are wanted.
import { applyFilter, filterResiduals } from '../../block/apply-filter.ts';
import { padded, pick, randomBlock, rotate, take } from '../../block/columns.ts';
import { times } from '../../block/operator.ts';
import { orthonormalise, requireFinite } from '../../block/orthonormalise.ts';
import { lock, operatorOf, type Problem } from '../../block/problem.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import { blocksOf, measure, type Pairs } from '../../block/residuals.ts';
import { ritzBytes } from '../../cost/model.ts';
import { eigh } from '../../dense/eigh.ts';
import { type Part, range, submatrix, tabulateLike } from '../../dense/matrix.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { cutForRate, endFilter, growthRate } from '../../filters/chebyshev.ts';
import type { Range } from '../../filters/filter.ts';
import { testConvergence } from '../../spectrum/convergence.ts';
import { nearFloor, report, type Standing, StoppingRule, standingOf } from '../stopping.ts';
import { countOf, type MethodDefinition, type Task } from '../task.ts';
import { refinedByFilter } from './iteration.ts';

/** The paper's block and degree. */
const BLOCK_SIZE = 4;
const DEGREE = 15;
/** Iterations without progress before subspace iteration takes over. */
const PATIENCE = 40;
/** The logarithms of how far a filter may favour the bottom of the spectrum: at all, and without deflating each step. */
const MAX_GROWTH = 25;
const SAFE_GROWTH = Math.log(1e4);

/** The active basis, as its Ritz vectors and their values, ascending. */
interface Active {
  readonly vectors: Block;
  readonly values: Float64Array;
}

/** Takes over the basis and a block of new directions, and keeps the `most` lowest Ritz pairs of the two. */
async function extend(problem: Problem, { vectors, values }: Active, directions: Block, most: number): Promise<Active> {
  const { ws, meter } = problem;
  const fresh = await orthonormalise(problem, directions, vectors);
  const basis = [...vectors, ...fresh];
  return meter.time(ws, 'rayleighRitz', async () => {
    const [border] = await ws.scope(async () => ws.read(ws.gram(basis, await times(ws, problem.matrix, fresh))));
    requireFinite(border.data);
    const [order, old] = [border.rows, values.length];
    const lower = (i: number, j: number, { at, unit, sign }: Part): number =>
      i >= old ? sign * at(border, j, i - old) : i === j ? unit * values[j] : 0;
    const ritz = eigh(tabulateLike(border, order, order, lower));
    const kept = Math.min(order, most);
    const rotated = rotate(ws, basis, submatrix(ritz.vectors, 0, 0, order, kept));
    ws.free(basis);
    return { vectors: rotated, values: ritz.values.slice(0, kept) };
  });
}

/**
 * What p(A) x adds to the span of each Ritz vector x, where p damps all above the median Ritz value. That is a
 * polynomial of the residual, so it is computed in single precision however accurate x is.
 */
async function filtered(task: Task, problem: Problem, front: Pairs, { values }: Active): Promise<Block> {
  const { ws, meter } = problem;
  const [bottom, top] = await task.spectrum.bounds();
  const wanted = task.settings.degree ?? DEGREE;
  const [first, last] = [front.values[0], front.values[front.values.length - 1]];
  // A cut right beside the Ritz values would give a filter that does not favour them.
  const cut = Math.max(values[values.length >> 1], cutForRate(last, top, 1.5 / wanted));
  const damped: Range = [Math.min(cut, top - (top - first) / 4, top - (top - bottom) / 1e4), top];
  const rate = growthRate(damped, bottom);
  const degree = Math.max(1, Math.min(wanted, Math.floor(MAX_GROWTH / rate)));
  const regrows = degree * (rate - growthRate(damped, first)) > SAFE_GROWTH;
  const directions = ws.like(front.vectors);
  await meter.time(ws, 'filter', () =>
    ws.scope(() => {
      const operator = operatorOf(problem, regrows ? pick(ws, problem.locked, undefined, 'single') : []);
      const filter = endFilter(damped, degree, first);
      return filterResiduals(problem, operator, filter, { ...front, vectors: directions }, front.residuals);
    }),
  );
  return directions;
}

/** The first block of a cold start: random vectors, filtered as if the spectrum were evenly spread. */
async function opening({ problem, spectrum, settings }: Task, k: number, blockSize: number): Promise<Block> {
  const { ws, rows, precision } = problem;
  const [bottom, top] = await spectrum.bounds();
  const filter = endFilter([bottom + (top - bottom) * Math.min(k / rows, 0.1), top], settings.degree ?? DEGREE, bottom);
  const random = randomBlock(problem, blockSize, 'single');
  await problem.constraint?.project(random);
  const block = await applyFilter(ws, operatorOf(problem), filter, random);
  ws.free(random);
  return take(ws, block, range(0, blockSize), precision);
}

/** Later pairs inherit the errors of locked ones, so these are held to this share of the tolerance. */
const LOCKING_SHARE = 1 / 3;

/** How far the whole solve has got, with the leading pairs that can be locked counted as converged. */
function standingWith(task: Task, front: Pairs, lockedValues: readonly number[], idle: number): Standing {
  const { criterion } = task;
  const [k, locked, tol] = [countOf(task), lockedValues.length, LOCKING_SHARE * criterion.tol];
  const convergence = testConvergence({ ...criterion, target: { kind: 'smallest', k: k - locked }, tol }, front);
  const allowed = tol * Math.max(0, ...lockedValues.map((value) => Math.abs(value - criterion.origin)));
  const lags = (j: number): boolean =>
    Math.max(front.residuals[j], front.reported[j]) > allowed && !(idle > 2 && nearFloor(task, front.residuals[j]));
  const converged = locked + (convergence.unconverged.find(lags) ?? convergence.wanted.length);
  const residual = tol * convergence.excess[0];
  return { ...standingOf(task, front, convergence), wanted: k, converged, residual, nearFloor: false };
}

async function davidson(task: Task, start: Block): Promise<Block> {
  const { settings, spectrum } = task;
  const { ws, precision } = task.problem;
  const k = countOf(task);
  const blockSize = settings.blockSize ?? BLOCK_SIZE;
  const capacity = Math.max(settings.basisSize ?? Math.max(5 * blockSize, 30), 2 * blockSize);
  const restartSize = Math.max(capacity >> 1, capacity - 3 * blockSize);

  // The caller's vectors wait in the order of their Ritz values. Each pair that is locked lets one more in.
  const given = await rayleighRitz(task.problem, pick(ws, start, undefined, precision));
  ws.free(given.residualBlock);
  let admitted = 0;
  const admit = (count: number): Block => {
    const from = admitted;
    admitted = Math.min(given.values.length, from + Math.max(0, count));
    return pick(ws, given.vectors, range(from, admitted));
  };

  let problem = task.problem;
  let locked: Block = [];
  const lockedValues: number[] = [];
  let active: Active = { vectors: [], values: new Float64Array(0) };
  let directions = admit(restartSize);
  for (let rule = new StoppingRule(task, PATIENCE); lockedValues.length < k; ) {
    const missing = blockSize - active.values.length - widthOf(directions);
    if (missing > 0) directions = [...directions, ...(await opening(task, k, missing))];
    const full = active.values.length + widthOf(directions) + blockSize > capacity;
    if (directions.length > 0) active = await extend(problem, active, directions, full ? restartSize : capacity);
    if (active.values.length === 0) break;

    const leading = active.values.slice(0, blockSize);
    const front = await measure(problem, pick(ws, active.vectors, range(0, leading.length)), leading);
    spectrum.verify(front.values, front.residuals);
    const standing = standingWith(task, front, lockedValues, rule.idle);
    const converged = standing.converged - lockedValues.length;

    if (converged > 0) {
      lockedValues.push(...leading.slice(0, converged));
      locked = take(ws, [...locked, ...pick(ws, front.vectors, range(0, converged))], range(0, lockedValues.length));
      problem = lock(task.problem, locked);
      const rest = range(converged, active.values.length);
      active = { vectors: take(ws, active.vectors, rest), values: active.values.slice(converged) };
      [directions, rule] = [admit(converged), new StoppingRule(task, PATIENCE)];
      if (lockedValues.length === k) report(task, standing);
    } else {
      if (rule.test(standing)) break;
      directions = await filtered(task, problem, front, active);
    }
    ws.free(blocksOf(front));
  }
  // Too few vectors are left when the iterations run out. The caller's, then random ones, make up the count.
  const found = [...locked, ...active.vectors, ...admit(k - lockedValues.length - active.values.length)];
  const basis = padded(task.problem, found, k, precision);
  ws.free(found, given.vectors);
  return basis;
}

export const method: MethodDefinition = {
  targets: ['smallest'],
  mass: 'definite',
  bytes: ({ problem }, k) => ritzBytes(problem, k),
  solver: () => refinedByFilter(davidson),
};
