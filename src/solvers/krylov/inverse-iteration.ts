// Inverse subspace iteration, which finishes what Lanczos on a shifted inverse has found.
import { deflate, massTimes, type Problem } from '../../block/problem.ts';
import { rayleighRitz } from '../../block/rayleigh-ritz.ts';
import { type Pairs, RESIDUAL_GAIN, residualBlock } from '../../block/residuals.ts';
import type { Block } from '../../engine/engine.ts';
import { testConvergence } from '../../spectrum/convergence.ts';
import { StoppingRule, standingOf } from '../stopping.ts';
import { beginRefining, type SolverResult, type Task } from '../task.ts';
import type { Inverse } from './shift.ts';

/** Steps without progress before the iteration gives up. */
const PATIENCE = 8;

/** (K - shift M)^-1 M X times the inverse's `shrink`, as a new block. */
export async function applyInverse(problem: Problem, inverse: Inverse, x: Block): Promise<Block> {
  const y = problem.ws.like(x);
  await problem.ws.scope(async () => inverse.solve(await massTimes(problem, x), y));
  if (inverse.shrink < 1) problem.ws.combine(y, inverse.shrink, y, 0);
  await problem.constraint?.project(y);
  return y;
}

/** (K - shift M)^-1 r for each pair, times RESIDUAL_GAIN. Subtracting it is a step of inverse iteration. */
async function correction(problem: Problem, inverse: Inverse, { vectors, values }: Pairs): Promise<Block> {
  const r = await residualBlock(problem, vectors, values, problem.precision);
  await inverse.solve(r, r);
  // The inverse magnifies rounding errors along the vectors themselves, where there is nothing to correct.
  await deflate(problem, r, [...problem.locked, ...vectors]);
  return r;
}

/**
 * Error bounds that need no inverse of M. The residual of x under the shifted inverse is c / (theta - shift), for the
 * correction c, so an eigenvalue lies within |c| |theta - shift| / (1 - |c|) of theta.
 */
function errorsOf(problem: Problem, inverse: Inverse, pairs: Pairs): Promise<Float64Array> {
  const { ws } = problem;
  return ws.scope(async () => {
    const c = await correction(problem, inverse, pairs);
    const [squares] = await ws.read(ws.dots(c, await massTimes(problem, c)));
    const lengths = squares.data.map((square) => Math.sqrt(Math.abs(square)) / RESIDUAL_GAIN);
    const distance = (j: number): number => Math.abs(pairs.values[j] - (inverse.shiftOf?.(j) ?? inverse.shift));
    return lengths.map((length, j) => (length * distance(j)) / Math.max(0, 1 - length));
  });
}

/** Inverse subspace iteration, which takes over the basis. Its first step also clears any null vectors of M from it. */
export async function polish(task: Task, inverse: Inverse, basis: Block): Promise<SolverResult> {
  const { problem, criterion } = task;
  const { ws, meter } = problem;
  const image = await meter.time(ws, 'filter', () => applyInverse(problem, inverse, basis));
  ws.free(basis);
  // Beside the shift a column grows so long that the square of its residual would overflow f32.
  const [squares] = await ws.scope(async () => ws.read(ws.dots(image, image)));
  const inverseLengths = squares.data.map((square) => square && 1 / Math.sqrt(square));
  ws.combine(image, inverseLengths, image, 0);
  let pairs = await rayleighRitz(problem, image);
  for (const rule = new StoppingRule(task, PATIENCE); ; ) {
    const convergence = testConvergence(criterion, pairs);
    const { unconverged, worst, rounding } = convergence;
    // No step can take off a residual what measuring it puts back.
    const reached = unconverged.length === 0 ? 'converged' : worst <= 2 * rounding ? 'floor' : undefined;
    if (!reached) beginRefining(task);
    const status = reached ?? rule.test(standingOf(task, pairs, convergence));
    if (status) {
      const errors = problem.mass?.lowest === 0 ? await errorsOf(problem, inverse, pairs) : undefined;
      return { pairs, convergence, status, errors };
    }
    const { vectors, values } = pairs;
    ws.free(pairs.residualBlock);
    const c = await meter.time(ws, 'filter', () => correction(problem, inverse, pairs));
    ws.combine(vectors, -1 / RESIDUAL_GAIN, c, 1);
    ws.free(c);
    pairs = await rayleighRitz(problem, vectors, { guess: values });
  }
}
