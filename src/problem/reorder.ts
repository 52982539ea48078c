// Solving a badly numbered problem in a better numbering, which the caller never sees.

import type { Request } from '../request/request.ts';
import { restrict } from '../sparse/algebra.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { breadthFirstOrder, missRate } from '../sparse/locality.ts';
import type { Input } from './input.ts';

/** A panel with fewer rows stays in the cache in any order. */
const FEWEST_ROWS = 30_000;
const POOR_MISS_RATE = 0.2;

/** Whether nothing but the returned vectors is tied to the caller's numbering. A kept upload is. */
function mayReorder({ initial, constraints, nearNull, preconditioner = 'none', output, engine }: Request): boolean {
  return !initial && !constraints && !nearNull && typeof preconditioner === 'string' && output !== 'gpu' && !engine;
}

/** Runs `solve` on the problem, renumbered if that at least halves the cache misses of a product. */
export async function withLocality<Result extends { vectors: Float64Array }>(
  input: Input,
  request: Request,
  solve: (input: Input) => Promise<Result>,
): Promise<Result> {
  const { matrix, mass, graph, order: rows } = input;
  const misses = matrix && rows >= FEWEST_ROWS && !input.complex && mayReorder(request) ? missRate(matrix) : 0;
  if (!matrix || misses < POOR_MISS_RATE) return solve(input);
  const order = breadthFirstOrder(matrix, rows / 4);
  if (!order) return solve(input);
  const renumbered = (a: CsrMatrix): CsrMatrix => restrict(a, order);
  const better = renumbered(matrix);
  if (missRate(better) > misses / 2) return solve(input);

  const parts = { mass: mass && renumbered(mass), graph: graph && { ...graph, weights: renumbered(graph.weights) } };
  const result = await solve({ ...input, matrix: better, ...parts });
  const copy = new Float64Array(rows);
  for (let start = 0; start < result.vectors.length; start += rows) {
    copy.set(result.vectors.subarray(start, start + rows));
    for (let i = 0; i < rows; i++) result.vectors[start + order[i]] = copy[i];
  }
  return result;
}
