// The Lanczos certificate. Three-term Lanczos runs from one random vector, on the operator with the answer deflated. Let
// p_j be its orthonormal polynomials, and e the edge of the interval. If p_j(e) changes sign, a Ritz value has crossed the
// edge and a pair is missing. Until then, the vector's squared weight beyond e is at most 1 / sum p_j(e)^2 (Christoffel).
// Once that is far below what a random vector has on any one direction, no eigenvector lies there.
import { borrow, randomBlock } from '../block/columns.ts';
import { lanczosSteps } from '../block/lanczos-steps.ts';
import type { Operator } from '../block/operator.ts';
import { deflate, massTimes, type Problem } from '../block/problem.ts';
import { range } from '../dense/matrix.ts';
import type { Block } from '../engine/engine.ts';
import { guardsPay, type SolverResult, type Task, type Transform } from '../solvers/task.ts';
import { intervalToCertify, outside } from '../spectrum/convergence.ts';

/** The chance of passing although a pair is missing. */
const RISK = 1e-6;
/** A uniform random unit vector has |v . z| < t with probability at most 0.82 t sqrt(n), by Ball's bound on a cube's slices. */
const BALL = 0.82;
/** How far deflated directions may grow back before they are taken out again. They disturb the recurrence by its square. */
const MAX_LEAK = 1e-5;
/** A guard vector serves if its residual is under this share of its distance from the interval. */
const GUARD_ACCURACY = 1 / 8;

/** The values at one point of the orthonormal polynomials, signed so that they are positive beyond all Ritz values. */
class Polynomials {
  value = 1;
  sumOfSquares = 1;
  /** The logarithm of the last step's growth. */
  rate = 0;
  private before = 0;

  constructor(
    private readonly point: number,
    private readonly side: number,
  ) {}

  advance(alpha: number, betaBefore: number, beta: number): void {
    const next = (this.side * (this.point - alpha) * this.value - betaBefore * this.before) / beta;
    [this.rate, this.before, this.value] = [Math.max(Math.log(Math.abs(next / this.value)), 0), this.value, next];
    this.sumOfSquares += next ** 2;
  }

  /** Keeps the values in range, where only their growth matters. */
  rescale(): void {
    [this.before, this.value] = [this.before / this.value, 1];
  }
}

/**
 * The unwanted pairs to deflate too, and how far each edge moves inwards for them. Deflating an inexact vector takes an
 * overlap of at most residual / distance from a missing eigenvector, and moves its value by the square of that.
 */
function guardsFor(
  { problem, criterion }: Task,
  { pairs, convergence }: SolverResult,
  { at, edges, seconds }: Transform,
) {
  const { values, residuals } = pairs;
  const interval = intervalToCertify(criterion, values, convergence);
  const overlap = (j: number): number =>
    residuals[j] / Math.sqrt(problem.mass?.lowest ?? 1) / outside(interval, values[j]);
  const serves = (j: number): boolean =>
    !convergence.wanted.includes(j) && overlap(j) >= 0 && overlap(j) < GUARD_ACCURACY;
  const columns = guardsPay(problem, convergence.wanted.length, seconds) ? range(0, values.length).filter(serves) : [];
  const moved = edges.map(({ value, side }) => {
    const loss = columns.reduce((sum, j) => sum + overlap(j) ** 2 * Math.abs(value - at(values[j])), 0);
    return new Polynomials(value - side * loss, side);
  });
  return { columns, edges: moved };
}

/** The operator, followed by a projection off some vectors. */
function deflating(problem: Problem, operator: Operator, vectors: Block): Operator {
  return { recur: (steps, x, y, z) => operator.recur(steps, x, y, z).then(() => deflate(problem, y, vectors)) };
}

/** Whether no eigenvalue is missing. False means that one is, or that `budget` steps could not tell. */
export function certificate(task: Task, result: SolverResult, transform: Transform, budget: number): Promise<boolean> {
  const { problem, criterion } = task;
  const { ws, rows, precision } = problem;
  const { pairs, convergence } = result;
  const { columns: guards, edges } = guardsFor(task, result, transform);
  const enough = (rows / (problem.mass?.lowest ?? 1)) * ((BALL * edges.length) / RISK) ** 2;
  // What is deflated comes back from the size of its residual, as fast as the polynomials grow at the outermost value.
  const outermost = Math.min(
    pairs.values[convergence.wanted[0]],
    problem.locked.length > 0 ? criterion.origin : Infinity,
  );
  const regrowth = new Polynomials(outermost, -1);
  const residual = Math.max(criterion.rounding, ...convergence.wanted.map((j) => pairs.residuals[j]));
  const always = guardsPay(problem, convergence.wanted.length, transform.seconds) || transform.edges[0].side > 0;

  return ws.scope(async () => {
    const columns = [...convergence.wanted, ...guards].sort((i, j) => i - j);
    const deflated = [...problem.locked, ...borrow(ws, pairs.vectors, columns, precision)];
    const start = randomBlock(problem, 1, precision);
    await problem.constraint?.project(start);
    await deflate(problem, start, deflated);
    const [square] = await ws.read(ws.dots(start, await massTimes(problem, start)));
    ws.combine(start, 1 / Math.sqrt(square.data[0]), start, 0);
    // Three vectors take turns.
    let ring = [...ws.like(start), ...start, ...ws.like(start)];
    for (let [beta, step, run] = [0, 0, 1]; step < budget; step += run) {
      // A run ends where the deflated directions may have grown back, or at the rate so far the sums will do.
      const toPass = Math.max(...edges.map((edge) => Math.log(enough / edge.sumOfSquares) / (2 * edge.rate)));
      const toLeak = Math.log((MAX_LEAK * beta) / residual) / regrowth.rate;
      run = always ? 1 : Math.max(1, Math.floor(Math.min(toPass, toLeak, 2 * run)) || 0);
      const vectors = range(0, run + 2).map((j) => ring[j % 3]);
      const operator = always ? deflating(problem, transform.operator, deflated) : transform.operator;
      const { data } = await lanczosSteps(problem, operator, vectors, beta);
      for (let j = 0; j < run; j++) {
        const next = Math.max(data[2 * j + 1], Number.MIN_VALUE);
        for (const polynomials of [...edges, regrowth]) polynomials.advance(data[2 * j], beta, next);
        if (!edges.every(({ value }) => value > 0)) return false;
        if (edges.every(({ sumOfSquares }) => sumOfSquares >= enough)) return true;
        beta = next;
      }
      regrowth.rescale();
      ring = range(0, 3).map((j) => ring[(run + j) % 3]);
      if (!always) await deflate(problem, ring.slice(0, 2), deflated);
    }
    return false;
  });
}
