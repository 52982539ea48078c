// Block conjugate gradients (O'Leary, 1980). The residuals enter each search block orthonormalised, and less any that
// have become dependent, so that the method cannot break down.

import { pick, rotate } from '../block/columns.ts';
import { type Operator, times } from '../block/operator.ts';
import { truncatedSvqb } from '../block/orthonormalise.ts';
import { epsilonOf, type Problem, precisionOf } from '../block/problem.ts';
import { at, type Dense, range, zeros } from '../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../dense/multiply.ts';
import type { Block } from '../engine/engine.ts';

export interface CgSettings {
  /** The residual to reach, relative to each right-hand side. */
  readonly tolerance: number;
  readonly maxSteps: number;
}

/** A direction whose squared length is within this many rounding units of zero is dependent on the others. */
const DEPENDENT_ULPS = 64;

/**
 * Solves A X = B for a positive definite A, within the problem's constraint and in the precision of B. Each step reads
 * back small matrices twice. If the steps run out, X is the best so far.
 */
export async function conjugateGradients(
  problem: Problem,
  a: Operator,
  b: Block,
  { tolerance, maxSteps }: CgSettings,
): Promise<Block> {
  const { ws, constraint } = problem;
  const floor = DEPENDENT_ULPS * epsilonOf(problem, precisionOf(b));
  const inverseRoot = (gram: Dense): Dense => {
    return truncatedSvqb(gram, floor);
  };
  const x = ws.like(b);
  const r = pick(ws, b);
  await constraint?.projectDual(r);
  // The search block, its image, and the root of the inverse of P^T A P.
  let [p, q]: Block[] = [[], []];
  let root = zeros(0, 0);
  const solve = (rhs: Dense): Dense => multiply(root, multiplyTransposed(root, rhs));
  let goals: number[] | undefined;
  for (let step = 0; step < maxSteps; step++) {
    const [squares, coupling] = await ws.scope(() => ws.read(ws.gram(r, r), ws.gram(q, r)));
    goals ??= range(0, squares.cols).map((j) => tolerance ** 2 * at(squares, j, j));
    if (goals.every((goal, j) => at(squares, j, j) <= goal)) break;

    const transform = inverseRoot(squares);
    const next = rotate(ws, r, transform);
    ws.update(next, p, multiply(solve(coupling), transform), -1, 1);
    await constraint?.project(next);
    ws.free(p, q);
    [p, q] = [next, await times(ws, a, next)];
    await constraint?.projectDual(q);

    const [curvature, slope] = await ws.scope(() => ws.read(ws.gram(p, q), ws.gram(p, r)));
    root = inverseRoot(curvature);
    const lengths = solve(slope);
    if (lengths.data.every((length) => length === 0)) break;
    ws.update(x, p, lengths, 1, 1);
    ws.update(r, q, lengths, -1, 1);
  }
  ws.free(r, p, q);
  return x;
}
