// Trace-penalty minimisation (Wen, Yang, Liu and Zhang, "Trace-penalty minimization for large-scale eigenspace
// computation"). For mu above the wanted eigenvalues of A = K - shift M, the minimisers of
//
//     f(X) = tr(X^T A X) / 2 + mu |X^T M X - I|^2 / 4
//
// span their eigenvectors. Gradient steps need neither orthogonalisation nor Rayleigh-Ritz, so those are rare.
import { pick } from '../../block/columns.ts';
import { deflate, deflateDual, massTimes, type Problem } from '../../block/problem.ts';
import { blockBytes } from '../../cost/model.ts';
import { dot } from '../../dense/vector.ts';
import { type Block, widthOf } from '../../engine/engine.ts';
import { guessBottom } from '../bottom.ts';
import { subspaceIteration } from '../subspace/iteration.ts';
import { countOf, type MethodDefinition, type SolverResult, type Task } from '../task.ts';
import { Descent, descentSolver } from './descent.ts';
import type { Preconditioner } from './preconditioning.ts';

/** Between two Rayleigh-Ritz steps: the most that the gradient is to fall, and the most gradient steps. */
const MAX_REDUCTION = 1e3;
const MAX_STEPS = 320;
/** The first mu is far too large, which spoils a preconditioner, so the first rounds are short. */
const FIRST_STEPS = 5;
const PERIOD = 2;

export interface Penalty {
  readonly shift: number;
  readonly mu: number;
}

/** A point, f there, and the direction D = T G for the gradient G and the preconditioner T. */
interface Point {
  readonly x: Block;
  readonly direction: Block;
  readonly value: number;
  /** tr(G^T D), and the same with the direction of the point before. */
  readonly slope: number;
  readonly crossSlope: number;
  /** The part of `slope` from the columns that start as wanted Ritz vectors. The guard ones need not converge. */
  readonly error: number;
}

const sum = (entries: Float64Array): number => entries.reduce((total, entry) => total + entry, 0);

/** G = A X + mu M X (X^T M X - I), without a trip to the host. */
async function gradient(problem: Problem, { shift, mu }: Penalty, x: Block) {
  const { ws } = problem;
  const [g, mx] = [ws.like(x), await massTimes(problem, x)];
  const gram = ws.gram(x, mx);
  await problem.matrix.recur([{ a: 1, b: 0, c: 0, weights: -shift - mu }], x, g, mx);
  ws.update(g, mx, gram, mu, 1);
  await problem.constraint?.projectDual(g);
  await deflateDual(problem, g, problem.locked);
  return { g, gram };
}

/** Everything that a step needs at X, in one readback. */
function evaluate(task: Task, preconditioner: Preconditioner, penalty: Penalty, x: Block, before?: Point) {
  const { problem } = task;
  const { ws } = problem;
  const body = async (): Promise<Point> => {
    const { g, gram } = await gradient(problem, penalty, x);
    const direction = await preconditioner.apply(task, g);
    await problem.constraint?.project(direction);
    await deflate(problem, direction, problem.locked);
    const products = [x, direction, before?.direction ?? direction].map((block) => ws.dots(g, block));
    const [{ data, imag }, ...traces] = await ws.read(gram, ...products);
    const [along, slope, crossSlope] = traces.map((terms) => sum(terms.data));
    const error = sum(traces[1].data.subarray(0, countOf(task)));
    const value = along / 2 + (penalty.mu / 4) * (widthOf(x) - dot(data, data) - (imag ? dot(imag, imag) : 0));
    return { x, direction, value, slope, crossSlope, error };
  };
  return ws.scope(body, (point) => point.direction);
}

/** Barzilai-Borwein steps from X, which it takes over, until the gradient has fallen by `reduction`. */
export async function minimise(
  task: Task,
  preconditioner: Preconditioner,
  penalty: Penalty,
  x: Block,
  { reduction, steps }: { reduction: number; steps: number },
): Promise<Block> {
  const { ws } = task.problem;
  let point = await evaluate(task, preconditioner, penalty, x);
  const best = { x: pick(ws, x), error: Infinity };
  const criterion = point.error / reduction ** 2;
  // The first step suits the stiffest direction: that of a matrix with a norm near 1, or a preconditioned one.
  let alpha = 1 / 2;
  for (let step = 0; step < steps && best.error > criterion; step++) {
    const trial = ws.like(x);
    ws.combine(trial, 1, point.x, 0);
    ws.combine(trial, -alpha, point.direction, 1);
    const next = await evaluate(task, preconditioner, penalty, trial, point);
    // The steps are not meant to lower f every time. Only one that doubles it is taken back.
    if (!(next.value <= point.value + Math.abs(point.value))) {
      ws.free(next.x, next.direction);
      alpha /= 4;
      continue;
    }
    // tr(S^T Y) / tr(Y^T T Y), for the changes S in X and Y in G.
    const ratio = Math.abs((point.slope - next.crossSlope) / (next.slope - 2 * next.crossSlope + point.slope));
    if (ratio > 0 && ratio < Infinity) alpha *= ratio;
    ws.free(point.x, point.direction);
    point = next;
    // The error leaps up and down by many digits, so the result is the best of the later points.
    if (point.error <= criterion || (2 * step >= steps && point.error < best.error)) {
      ws.combine(best.x, 1, point.x, 0);
      best.error = point.error;
    }
  }
  ws.free(point.x, point.direction);
  return best.x;
}

async function tracePenalty(task: Task, preconditioner: Preconditioner, start: Block): Promise<SolverResult> {
  const { problem, settings } = task;
  const { ws, meter } = problem;
  await preconditioner.load(task, settings.preconditioner ?? 'none');
  const bottom = await guessBottom(task);
  const descent = new Descent(task, (k) => 4 * Math.ceil((k + Math.max(3, k / 10)) / 4), PERIOD);
  let pairs = await descent.begin(start);
  for (let steps = preconditioner.absent ? MAX_STEPS : FIRST_STEPS; ; steps = Math.min(2 * steps, MAX_STEPS)) {
    const { convergence, status } = descent.test(pairs);
    if (status === 'stalled' && !preconditioner.strong) return subspaceIteration.refine(task, pairs.vectors);
    if (status) return { pairs, convergence, status };
    await preconditioner.retune(task, pairs);

    const { vectors, values, residuals } = pairs;
    const shift = Math.min(bottom, values[0] - residuals[0]);
    const penalty = { shift, mu: 1.1 * (values[values.length - 1] - shift) };
    // These are the lengths that the columns have at the minimum.
    const lengths = values.map((value) => Math.sqrt(1 - (value - shift) / penalty.mu));
    ws.combine(vectors, lengths, vectors, 0);
    ws.free(pairs.residualBlock);
    const reduction = Math.min(MAX_REDUCTION, 3 * Math.max(...convergence.excess));
    const x = await meter.time(ws, 'filter', () =>
      minimise(task, preconditioner, penalty, vectors, { reduction, steps }),
    );
    pairs = await descent.begin(x);
    ws.free(x);
  }
}

export const method: MethodDefinition = {
  targets: ['smallest'],
  mass: 'definite',
  // Two points, their directions, and the best point.
  bytes: ({ problem }, k) => blockBytes(problem, 5 * k, 'double'),
  solver: () => descentSolver(tracePenalty),
};
