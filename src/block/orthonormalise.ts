import { cholesky, invertUpper } from '../dense/cholesky.ts';
import { eigh } from '../dense/eigh.ts';
import {
  at,
  columnNorm,
  type Dense,
  identity,
  imagPart,
  range,
  selectColumns,
  tabulateLike,
  transpose,
  zeros,
} from '../dense/matrix.ts';
import { multiply } from '../dense/multiply.ts';
import { type Block, type Small, widthOf } from '../engine/engine.ts';
import { randomBlock, rotate } from './columns.ts';
import { epsilonOf, massTimes, precisionOf, type Space, zerosIn } from './problem.ts';

/** A block has left the range of the arithmetic, as it does under a filter whose bounds miss an eigenvalue. */
export class Overflow extends Error {}

export function requireFinite(values: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) throw new Overflow('A block of vectors overflowed.');
  }
}

/** The matrix T that makes W T orthonormal, and the factor by which it magnifies the rounding errors of W. */
export interface Orthonormaliser {
  readonly transform: Dense;
  /** The R of W = (W T) R. */
  readonly factor: Dense;
  readonly growth: number;
}

const sumOfSquares = (a: Dense, j: number): number => columnNorm(a, j) ** 2;

/** A Gram matrix with its columns scaled to unit length. Columns with no scale become unit vectors of their own. */
function correlation(gram: Dense, scales: readonly number[], shift = 0): Dense {
  return tabulateLike(gram, gram.rows, gram.cols, (i, j, { at, unit, sign }) =>
    i === j ? unit * (1 + shift) : ((at(gram, i, j) + sign * at(gram, j, i)) / 2) * scales[i] * scales[j],
  );
}

const scaleRows = (a: Dense, scales: readonly number[]): Dense =>
  tabulateLike(a, a.rows, a.cols, (i, j, { at }) => at(a, i, j) * scales[i]);

const unscaleColumns = (a: Dense, scales: readonly number[]): Dense =>
  tabulateLike(a, a.rows, a.cols, (i, j, { at }) => scales[j] && at(a, i, j) / scales[j]);

/** The reciprocal of each column's length, or 0 if it has none. */
const inverseLengths = (gram: Dense): number[] =>
  range(0, gram.cols).map((j) => (at(gram, j, j) > 0 ? 1 / Math.sqrt(at(gram, j, j)) : 0));

/** Cholesky-QR. A `shift` lets it go through on a block that is nearly dependent, and only improves that block. */
export function cholQR(gram: Dense, shift = 0, scales = inverseLengths(gram)): Orthonormaliser | undefined {
  const factor = cholesky(correlation(gram, scales, shift));
  if (!factor) return undefined;
  const inverse = invertUpper(factor);
  const growth = Math.sqrt(Math.max(...range(0, gram.cols).map((j) => sumOfSquares(inverse, j))));
  return { transform: scaleRows(inverse, scales), factor: unscaleColumns(factor, scales), growth };
}

/**
 * SVQB (Stathopoulos and Wu, 2002), with the strongest direction first. One whose eigenvalue in the scaled Gram matrix
 * is not above `least` is dropped. One that is too weak to measure comes out short, which exposes it next round.
 */
function svqb(gram: Dense, epsilon: number, least = -Infinity, scales = inverseLengths(gram)): Orthonormaliser {
  requireFinite(gram.data);
  const scaled = correlation(gram, scales);
  for (const [j, scale] of scales.entries()) if (scale === 0 && least > -Infinity) scaled.data[j + j * gram.rows] = 0;
  const { values, vectors } = eigh(scaled);
  const kept = range(0, gram.cols)
    .filter((j) => values[j] > least)
    .reverse();
  const lengths = kept.map((j) => Math.sqrt(Math.max(values[j], 8 * epsilon * values[kept[0]])));
  const transform = tabulateLike(
    vectors,
    gram.rows,
    kept.length,
    (i, j, { at }) => (scales[i] * at(vectors, i, kept[j])) / lengths[j],
  );
  const factor = tabulateLike(
    vectors,
    kept.length,
    gram.rows,
    (j, i, { at, sign }) => sign * lengths[j] * at(vectors, i, kept[j]),
  );
  return { transform, factor: unscaleColumns(factor, scales), growth: 1 / Math.min(...lengths) };
}

/** T with T^T G T = I, on the directions in which the scaled G is above `least`. */
export const truncatedSvqb = (gram: Dense, least: number): Dense => svqb(gram, 0, least).transform;

/** Projects W off each basis in turn. Gives the Gram matrix of what is left, and then the coefficients along each. */
function projectOff(space: Space, w: Block, bases: Block[]): Promise<Dense[]> {
  const { ws } = space;
  return ws.scope(async () => {
    await space.constraint?.project(w);
    const overlaps: Small[] = [];
    for (const basis of bases.filter((block) => block.length > 0)) {
      overlaps.push(ws.gram(basis, await massTimes(space, w)));
      ws.update(w, basis, overlaps[overlaps.length - 1], -1, 1);
    }
    const [gram, ...removed] = await ws.read(ws.gram(w, await massTimes(space, w)), ...overlaps);
    requireFinite(gram.data);
    return [gram, ...bases.map((basis) => (basis.length > 0 && removed.shift()) || zeros(0, gram.cols))];
  });
}

/** Adds a matrix to the last rows of another, which must be complex if it is. */
export function addBelow(sum: Dense, part: Dense): void {
  const { rows, cols, data } = part;
  if (part.imag) addBelow(imagPart(sum), imagPart(part));
  for (let j = 0; j < cols; j++)
    for (let i = 0; i < rows; i++) sum.data[(j + 1) * sum.rows - rows + i] += data[i + j * rows];
}

/** Two or three rounds do for any block that is finite. */
const MAX_ROUNDS = 12;
/** Random columns that vanish this often show that the space has run out. */
const MAX_REFILLS = 2;
/** A round that magnifies rounding errors no more than this is the last. */
const MAX_GROWTH = 8;
/** Cholesky-QR gives way to SVQB once it would leave this much of an error in Q^T Q. */
const MAX_CHOLESKY_ERROR = 1e-2;

/** W = V H + Q R, but for what lay along locked vectors. */
export interface BlockQR {
  readonly q: Block;
  readonly h: Dense;
  readonly r: Dense;
}

/**
 * Block Gram-Schmidt with reorthogonalisation. Q is M-orthonormal, within the constraint, and orthogonal to V and to
 * what is locked. It takes over W. Lost rank is refilled with random directions, so Q is narrower only when the space
 * has run out. `recent` are the last panels of V, if W is known to lie mostly along those.
 */
export function blockQR(space: Space, block: Block, v: Block = [], recent: Block = []): Promise<BlockQR> {
  const { ws } = space;
  return space.meter.time(ws, 'orthonormalize', async () => {
    const precision = precisionOf(block);
    const epsilon = epsilonOf(space, precision);
    const room = Math.max(0, space.dimension - widthOf(v));
    const h = zerosIn(space, widthOf(v), widthOf(block));
    let [w, r] = [block, identity(h.cols)];
    // A column whose squared length is under its floor is rounding error.
    let floors = range(0, h.cols).map(() => 0);
    for (let round = 0, refills = 0; w.length > 0; round++) {
      if (round === MAX_ROUNDS) throw new Overflow('A block of vectors could not be orthonormalised.');
      // A block may be left nearly dependent, and would then need a second pass over V. So it is normalised first.
      const localOnly = round === 0 && h.cols > 1 && recent.length > 0 && 2 * widthOf(recent) < widthOf(v);
      const [gram, local, ofLocked, ofV] = await projectOff(
        space,
        w,
        localOnly ? [recent, [], []] : [round === 0 ? recent : [], space.locked, v],
      );
      for (const overlap of [local, ofV]) addBelow(h, round === 0 ? overlap : multiply(overlap, r));
      const lost = floors.map((_, j) => sumOfSquares(ofLocked, j) + sumOfSquares(ofV, j));
      const alive = lost.map((squared, j) => at(gram, j, j) > Math.max(floors[j], (8 * epsilon) ** 2 * squared));
      const scales = inverseLengths(gram).map((scale, j) => (alive[j] ? scale : 0));
      const quick = gram.cols <= room ? cholQR(gram, 0, scales) : undefined;
      const trusted = quick && quick.growth ** 2 * epsilon < MAX_CHOLESKY_ERROR;
      const { transform, factor, growth } = trusted ? quick : svqb(gram, epsilon, -Infinity, scales);

      const isEmpty = (j: number): boolean => columnNorm(transform, j) === 0;
      const all = range(0, gram.cols);
      const [filled, empty] = [all.filter((j) => !isEmpty(j)), all.filter(isEmpty)];
      const refilled = empty.length > 0 && refills++ < MAX_REFILLS;
      const kept = (refilled && gram.cols <= room ? all : [...filled, ...(refilled ? empty : [])]).slice(0, room);
      const next = rotate(ws, w, selectColumns(transform, kept));
      ws.free(w);
      [w, r] = [next, multiply(transpose(selectColumns(transpose(factor), kept)), r)];
      floors = kept.map((j) => (64 * epsilon) ** (isEmpty(j) ? 2 : 1));
      if (refilled) {
        const fresh = randomBlock(space, kept.length, precision);
        ws.combine(w, Float64Array.from(kept.map(isEmpty), Number), fresh, 1);
        ws.free(fresh);
      }
      // Projection errors are relative to a column's length before it: "twice is enough" when little was lost.
      // So is what W inherits of the errors in V, which must not grow from one block to the next.
      const loss = Math.sqrt(Math.max(...lost.map((squared, j) => squared * scales[j] ** 2)));
      const settled = empty.length === 0 && growth <= MAX_GROWTH && growth * loss <= 1;
      if (settled && !localOnly && (round > 0 || !space.constraint)) break;
    }
    return { q: w, h, r };
  });
}

/** The Q of `blockQR`. */
export async function orthonormalise(space: Space, block: Block, against: Block = []): Promise<Block> {
  return (await blockQR(space, block, against)).q;
}

/**
 * One round of shifted Cholesky-QR, for a block that a filter has made nearly dependent. It takes over the block and
 * returns one that is well conditioned, if not orthonormal, and whose columns are still in their order.
 */
export function shiftedCholQR(space: Space, w: Block): Promise<Block> {
  const { ws } = space;
  return space.meter.time(ws, 'orthonormalize', async () => {
    const [gram] = await projectOff(space, w, [space.locked]);
    for (let shift = 4 * epsilonOf(space, precisionOf(w)); shift < 1; shift *= 8) {
      const transform = cholQR(gram, shift)?.transform;
      if (!transform) continue;
      const conditioned = rotate(ws, w, transform);
      ws.free(w);
      return conditioned;
    }
    return w;
  });
}

/**
 * One round of Cholesky-QR from a narrow block W into Q, which waits for nothing. The result is the inverse of the
 * triangular factor. Columns that break down, as `Workspace.invertCholesky` tells by `threshold`, become zero.
 */
export function normalise(space: Space, w: Block, q: Block, threshold = 0): Promise<Small> {
  const { ws } = space;
  const round = async () => {
    const inverse = ws.gram(w, await massTimes(space, w));
    ws.invertCholesky(inverse, threshold);
    ws.update(q, w, inverse);
    return inverse;
  };
  return ws.scope(round, (inverse) => [inverse]);
}
