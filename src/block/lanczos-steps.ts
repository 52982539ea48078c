// The three-term recurrence on one vector, for the engines on which a read costs nothing.
import { type Dense, zeros } from '../dense/matrix.ts';
import type { Block } from '../engine/engine.ts';
import type { Operator } from './operator.ts';
import { massTimes, type Space } from './problem.ts';

/**
 * Each of the one-column panels from the third on becomes (S v - alpha v - beta u) / beta', where u and v are the two
 * before it. Those are unit vectors, unless u is zero, and `beta` is the first step's. A panel may stand in the list
 * again, three places on. The result has a column [alpha, beta'] for each step. Nothing holds after a beta' near zero.
 */
export function lanczosSteps(space: Space, operator: Operator, vectors: Block, beta: number): Promise<Dense> {
  const { ws, meter, mass } = space;
  return meter.time(ws, 'filter', async () => {
    const fused = mass ? undefined : await operator.lanczos?.(vectors, beta);
    const coefficients = fused ?? zeros(2, vectors.length - 2);
    const dot = async (x: Block, y: Block) => ws.dots(x, await massTimes(space, y));
    for (let j = 0, before = beta; !fused && j < coefficients.cols; j++) {
      const [u, v, w] = [0, 1, 2].map((i) => [vectors[j + i]]);
      await operator.recur([{ a: 1, b: 0, c: 0, weights: -before }], v, w, u);
      const [alpha, square] = await ws.scope(async () => {
        const along = await dot(v, w);
        ws.update(w, v, along, -1, 1);
        return ws.read(along, await dot(w, w));
      });
      before = Math.sqrt(Math.max(0, square.data[0]));
      ws.combine(w, before && 1 / before, w, 0);
      coefficients.data.set([alpha.data[0], before], 2 * j);
    }
    return coefficients;
  });
}
