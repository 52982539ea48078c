// MINRES (Paige and Saunders, "Solution of sparse indefinite systems of linear equations").

import type { Operator } from '../block/operator.ts';
import type { Block } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';

export interface MinresSettings {
  /** The residual to reach, relative to the right-hand side. */
  readonly tolerance: number;
  readonly maxSteps: number;
  /** Orthonormal columns. The system is solved in their orthogonal complement. */
  readonly border: Block;
}

/**
 * Solves A x = b for one column, where A is symmetric and may be indefinite, and overwrites b. Each step reads back two
 * numbers. If the steps run out, x is the best so far.
 */
export async function minres(
  ws: Workspace,
  a: Operator,
  b: Block,
  { tolerance, maxSteps, border }: MinresSettings,
): Promise<Block> {
  /** Takes v and the border out of u. Gives its component along v, and the length of the rest. */
  const orthogonalise = (u: Block, v: Block): Promise<[number, number]> =>
    ws.scope(async () => {
      const overlap = ws.gram(v, u);
      ws.update(u, v, overlap, -1, 1);
      // The border goes last, or the trace of it that rounding left in v would grow from step to step.
      ws.update(u, border, ws.gram(border, u), -1, 1);
      const [along, square] = await ws.read(overlap, ws.dots(u, u));
      return [along.data[0], Math.sqrt(square.data[0])];
    });

  const x = ws.like(b);
  return ws.scope(async () => {
    let [v, previous, direction, older] = [b, ws.like(b), ws.like(b), ws.like(b)];
    // A second pass, in case b lies mostly in the border.
    await orthogonalise(v, []);
    let [, beta] = await orthogonalise(v, []);
    const goal = tolerance * beta;
    // The last Givens rotation, and what it and the one before leave in the next column of the tridiagonal matrix.
    let [cosine, sine, beside, above, residual] = [-1, 0, 0, 0, beta];
    for (let step = 0; step < maxSteps && residual > goal; step++) {
      // A Lanczos step: A v = beta v_previous + alpha v + beta_next v_next.
      ws.combine(v, 1 / beta, v, 0);
      await a.recur([{ a: 1, b: 0, c: -beta }], v, previous);
      const [alpha, next] = await orthogonalise(previous, v);

      // Extend the QR factorisation of the tridiagonal matrix by a column, and x by a direction.
      const delta = cosine * beside + sine * alpha;
      const unrotated = sine * beside - cosine * alpha;
      const gamma = Math.hypot(unrotated, next);
      if (gamma < 1e-30) break;
      ws.combine(older, -delta / gamma, direction, -above / gamma);
      ws.combine(older, 1 / gamma, v, 1);
      [above, beside, cosine, sine] = [sine * next, -cosine * next, unrotated / gamma, next / gamma];
      ws.combine(x, cosine * residual, older, 1);
      residual *= sine;
      [v, previous, direction, older, beta] = [previous, v, older, direction, next];
    }
    return x;
  });
}
