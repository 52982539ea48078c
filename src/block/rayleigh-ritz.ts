import { eighInTurns } from '../dense/eigh.ts';
import { at, type Dense, type Part, range, selectColumns, tabulateLike } from '../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../dense/multiply.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { rotate } from './columns.ts';
import { cholQR, orthonormalise, requireFinite } from './orthonormalise.ts';
import { deflate, massTimes, type Problem, precisionOf } from './problem.ts';
import { measure, measuringPrecision, type Pairs, RESIDUAL_GAIN, residualBlock } from './residuals.ts';

/** A basis whose Cholesky-QR magnifies rounding errors more than this is orthonormalised first. */
const MAX_GROWTH = 16;
/** What a projection leaves of a unit column may be all rounding error, and outside the subspace, if its square is less. */
const LEAST_LEFT = 1e-2;

/**
 * The pencil (Y^T K Y, Y^T M Y). Given a `guess` of each column's Rayleigh quotient, the first comes from the
 * residuals, as Y^T R + (Y^T M Y) diag(guess). Those are small, so their product needs only single precision.
 */
async function projectPencil(problem: Problem, y: Block, guess?: Float64Array): Promise<[Dense, Dense]> {
  const { ws } = problem;
  const order = widthOf(y);
  const shifts = guess ?? new Float64Array(order);
  const [gram, coupling, sizes] = await ws.scope(async () => {
    const r = await residualBlock(problem, y, shifts, guess ? measuringPrecision(problem, y) : precisionOf(y));
    return ws.read(ws.gram(y, await massTimes(problem, y)), ws.gram(y, r), ws.dots(r, r));
  });
  requireFinite(gram.data);
  requireFinite(coupling.data);
  const entry = (i: number, j: number, { at }: Part): number =>
    at(coupling, i, j) / RESIDUAL_GAIN + at(gram, i, j) * shifts[j];
  // Of the two estimates of an entry, the one from the relatively smaller residual is the more accurate.
  const roughness = range(0, order).map((j) => sizes.data[j] / at(gram, j, j));
  const prefersColumn = (i: number, j: number): boolean => (roughness[j] - roughness[i] || j - i) <= 0;
  const best = (i: number, j: number, part: Part): number =>
    prefersColumn(i, j) ? entry(i, j, part) : part.sign * entry(j, i, part);
  return [tabulateLike(gram, order, order, best), gram];
}

export interface RitzOptions {
  /** An estimate of each column's Rayleigh quotient. */
  guess?: Float64Array;
  /** How many pairs to return, from the smallest. The default is all. */
  keep?: number;
}

/**
 * The Ritz pairs of a subspace, ascending. It takes over the basis, which need not be orthonormal or even independent.
 * A well-conditioned one costs two readbacks.
 */
export function rayleighRitz(problem: Problem, basis: Block, { guess, keep }: RitzOptions = {}): Promise<Pairs> {
  const { ws } = problem;
  return problem.meter.time(ws, 'rayleighRitz', async () => {
    let y = basis;
    await problem.constraint?.project(y);
    await deflate(problem, y, problem.locked);
    for (let orthonormal = false; y.length > 0; orthonormal = true) {
      const [stiffness, gram] = await projectPencil(problem, y, orthonormal ? undefined : guess);
      const lengths = range(0, gram.cols).map((j) => at(gram, j, j));
      const projected = problem.constraint || problem.locked.length > 0;
      const sound = lengths.length <= problem.dimension && Math.min(...lengths) > (projected ? LEAST_LEFT : 0);
      const qr = sound ? cholQR(gram) : undefined;
      if (qr && (orthonormal || qr.growth <= MAX_GROWTH)) {
        const { transform } = qr;
        const reduced = multiplyTransposed(transform, multiply(stiffness, transform));
        const { values, vectors } = await eighInTurns(reduced, problem.signal);
        const count = Math.min(keep ?? values.length, values.length);
        const x = rotate(ws, y, multiply(transform, selectColumns(vectors, range(0, count))));
        ws.free(y);
        return measure(problem, x, values.slice(0, count));
      }
      y = await orthonormalise(problem, y);
    }
    return measure(problem, [], new Float64Array(0));
  });
}
