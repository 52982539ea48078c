// Solving a badly numbered problem in a better numbering, which the caller never sees.

import type { Request } from '../request/request.ts';
import { breadthFirstOrder, missRate, renumber } from '../sparse/locality.ts';
import type { Input } from './input.ts';

/**
 * A panel with fewer rows stays in the cache in any order, and a share of misses under this is not worth curing. A few
 * pairs take one vector, which is eight times narrower, through so few products that only a random order costs more
 * than renumbering does.
 */
const WORTH_RENUMBERING = { many: { rows: 30_000, missRate: 0.2 }, few: { rows: 240_000, missRate: 0.7 } };
const FEW_PAIRS = 32;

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
  const least =
    WORTH_RENUMBERING[(request.target.k ?? Infinity) <= FEW_PAIRS && request.method === 'auto' ? 'few' : 'many'];
  const misses = matrix && rows >= least.rows && !input.complex && mayReorder(request) ? missRate(matrix) : 0;
  if (!matrix || misses < least.missRate) return solve(input);
  const order = breadthFirstOrder(matrix, rows / 4);
  if (!order) return solve(input);
  const better = renumber(matrix, order);
  if (missRate(better) > misses / 2) return solve(input);

  const parts = {
    mass: mass && renumber(mass, order),
    graph: graph && { ...graph, weights: renumber(graph.weights, order) },
  };
  const result = await solve({ ...input, matrix: better, scan: undefined, ...parts });
  const copy = new Float64Array(rows);
  for (let start = 0; start < result.vectors.length; start += rows) {
    copy.set(result.vectors.subarray(start, start + rows));
    for (let i = 0; i < rows; i++) result.vectors[start + order[i]] = copy[i];
  }
  return result;
}
