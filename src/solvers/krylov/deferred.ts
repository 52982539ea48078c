// A step of block Lanczos that waits for nothing, so that a GPU runs many between two readbacks. It is block classical
// Gram-Schmidt twice, each time with Cholesky-QR (Barlow and Smoktunowicz, 2013), but the first time only against the
// blocks that the recurrence couples. Whether a step was sound is judged afterwards, from its coefficients.
import { addBelow, normalise } from '../../block/orthonormalise.ts';
import { epsilonOf, massTimes, precisionOf, type Space } from '../../block/problem.ts';
import { invertUpper } from '../../dense/cholesky.ts';
import { at, column, type Dense, range } from '../../dense/matrix.ts';
import { multiply } from '../../dense/multiply.ts';
import { norm } from '../../dense/vector.ts';
import type { Block, Small } from '../../engine/engine.ts';

/** The first Cholesky-QR breaks down where it would leave this much of an error in Q^T Q. */
const MAX_ERROR = 1e-2;
/** The second round is the last only if it magnifies no rounding error by more than this. */
const MAX_GROWTH = 2;

/** The overlaps and the inverse Cholesky factor of the first round, and those of the second. */
export type Rounds<T> = [overlaps: T, inverse: T, overlaps: T, inverse: T];

/** Makes W, in place, M-orthonormal and orthogonal to V. `recent` has the last columns of V. */
export function recordStep(space: Space, w: Block, v: Block, recent: Block): Promise<Rounds<Small>> {
  const { ws, locked } = space;
  async function projectOff(x: Block, basis: Block): Promise<Small> {
    const overlaps = ws.gram(basis, await massTimes(space, x));
    ws.update(x, basis, overlaps, -1, 1);
    return overlaps;
  }
  async function bothRounds(): Promise<Rounds<Small>> {
    const halfway = ws.like(w);
    await space.constraint?.project(w);
    const local = await projectOff(w, recent);
    const first = await normalise(space, w, halfway, epsilonOf(space, precisionOf(w)) / MAX_ERROR);
    await space.constraint?.project(halfway);
    if (locked.length > 0) await projectOff(halfway, locked);
    return [local, first, await projectOff(halfway, v), await normalise(space, halfway, w)];
  }
  return space.meter.time(ws, 'orthonormalize', () => ws.scope(bothRounds, (smalls) => smalls));
}

/** The H and R of W = V H + Q R. There are none if the step broke down or overflowed, and must be taken with care. */
export function coefficientsOf([local, first, full, second]: Rounds<Dense>): { h: Dense; r: Dense } | undefined {
  const sound = (j: number): boolean =>
    at(first, j, j) > 0 && at(second, j, j) > 0 && norm(column(second, j)) <= MAX_GROWTH && norm(column(full, j)) <= 1;
  if (!range(0, first.cols).every(sound)) return undefined;
  const factor = invertUpper(first);
  const h = multiply(full, factor);
  addBelow(h, local);
  return { h, r: multiply(invertUpper(second), factor) };
}
