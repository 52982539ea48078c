import { tabulate } from '../dense/matrix.ts';
import { type Block, type Precision, type Small, widthOf } from '../engine/engine.ts';
import { groupsOf, partOf, pick, rotate } from './columns.ts';
import { type Operator, times } from './operator.ts';
import { requireFinite } from './orthonormalise.ts';
import { deflateDual, epsilonOf, massTimes, type Problem, precisionOf } from './problem.ts';

/** Residual blocks are stored times this, so that the squares of converged ones do not underflow in f32. */
export const RESIDUAL_GAIN = 2 ** 30;

/** Approximate eigenvalues, ascending, with what is known of their errors. */
export interface Estimates {
  readonly values: Float64Array;
  /** |K x - theta M x|. */
  readonly residuals: Float64Array;
  /** The same as the caller measures it: relative to |M x|, and without our scaling of M. */
  readonly reported: Float64Array;
  /** The rounding error of each residual, where a graded matrix or a singular mass makes it differ from the norm's. */
  readonly roundings?: Float64Array;
  /** With a singular mass, |x|, which |x|_M = 1 does not bound. */
  readonly lengths?: Float64Array;
  /** For a noisy operator, the error of its product with each vector. */
  readonly noise?: Float64Array;
}

/** Approximate eigenpairs. The vectors are M-orthonormal. */
export interface Pairs extends Estimates {
  readonly vectors: Block;
  /** K X - M X diag(values), times RESIDUAL_GAIN, in single precision and alike to `vectors`. */
  readonly residualBlock: Block;
}

export function blocksOf(pairs: Pairs): Block {
  return [...pairs.vectors, ...pairs.residualBlock];
}

/**
 * K X - M X diag(values), times RESIDUAL_GAIN. The subtraction is in the precision of X, so the result has its own
 * leading digits even when it is stored in single precision. It takes two panels of scratch.
 */
export async function residualBlock(
  problem: Problem,
  x: Block,
  values: Float64Array,
  precision: Precision,
): Promise<Block> {
  const { ws } = problem;
  const r = ws.like(x, precision);
  const targets = groupsOf(r);
  for (const [g, group] of groupsOf(x).entries()) {
    await ws.scope(async () => {
      const { panels } = targets[g];
      const exact = precisionOf(x) === precision ? panels : ws.like(group.panels);
      const weights = partOf(values, group).map((value) => -value * RESIDUAL_GAIN);
      const step = { a: RESIDUAL_GAIN, b: 0, c: 0, weights };
      await problem.matrix.recur([step], group.panels, exact, await massTimes(problem, group.panels));
      await problem.constraint?.projectDual(exact);
      await deflateDual(problem, exact, problem.locked);
      if (exact !== panels) ws.combine(panels, 1, exact, 0);
    });
  }
  return r;
}

/** The precision in which a residual can be measured: those of a graded matrix may be too small for f32. */
export function measuringPrecision(problem: Problem, x: Block): Precision {
  return problem.grading || problem.mass?.singular ? precisionOf(x) : 'single';
}

/** How far the products with X are from linear: |K (X C) - (K X) C|, for a C that mixes neighbouring columns. */
function noiseOf({ ws, matrix }: Problem, vectors: Block): Promise<Float64Array> {
  const cols = widthOf(vectors);
  const mixture = tabulate(cols, cols, (i, j) => (i === j ? Math.LN2 : i === j - 1 ? 0.1 : 0));
  return ws.scope(async () => {
    const x = pick(ws, vectors, undefined, 'double');
    const error = await times(ws, matrix, rotate(ws, x, mixture));
    ws.update(error, await times(ws, matrix, x), mixture, -RESIDUAL_GAIN, RESIDUAL_GAIN);
    return (await ws.read(ws.dots(error, error)))[0].data.map((square) => Math.sqrt(square) / RESIDUAL_GAIN);
  });
}

/** Measures the residuals of given vectors and values, in one readback. The pairs take over the vectors. */
export async function measure(problem: Problem, vectors: Block, values: Float64Array): Promise<Pairs> {
  const { ws, unscale, grading } = problem;
  const singular = problem.mass?.singular;
  let r = await residualBlock(problem, vectors, values, measuringPrecision(problem, vectors));
  const [plain, ...weighted] = await ws.scope(async () => {
    const squaresUnder = async (diagonal: Operator, x: Block, a = 1): Promise<Small> => {
      const y = ws.like(x);
      await diagonal.recur([{ a, b: 0, c: 0 }], x, y);
      const squares = ws.dots(y, y);
      ws.free(y);
      return squares;
    };
    const squares = [ws.dots(r, r)];
    const dual = unscale || singular ? await massTimes(problem, vectors) : [];
    if (unscale) squares.push(await squaresUnder(unscale, r), await squaresUnder(unscale, dual));
    if (singular) squares.push(ws.dots(vectors, vectors), ws.dots(dual, dual));
    if (grading) squares.push(await squaresUnder(grading.sizes, vectors, RESIDUAL_GAIN));
    return (await ws.read(...squares)).map(({ data }) => data.map(Math.sqrt));
  });
  requireFinite(plain);
  if (r.length > 0 && precisionOf(r) !== 'single') {
    const exact = r;
    r = ws.like(exact, 'single');
    ws.combine(r, 1, exact, 0);
    ws.free(exact);
  }
  const residuals = plain.map((norm) => norm / RESIDUAL_GAIN);
  const reported = unscale ? weighted[0].map((norm, j) => norm / RESIDUAL_GAIN / weighted[1][j]) : residuals;
  const images = grading && weighted.pop()?.map((size) => size / RESIDUAL_GAIN);
  const [lengths, duals] = singular ? weighted.slice(-2) : [];
  const roundings = (images ?? lengths)?.map((size, j) => {
    if (!singular) return epsilonOf(problem) * size;
    // The products with a long vector round its value too, which then shows in the residual.
    return epsilonOf(problem) * (size + singular.norm * Math.abs(values[j]) * lengths[j]) * (1 + lengths[j] * duals[j]);
  });
  const noise = problem.noisy ? await noiseOf(problem, vectors) : undefined;
  return { vectors, values, residualBlock: r, residuals, reported, roundings, lengths, noise };
}
