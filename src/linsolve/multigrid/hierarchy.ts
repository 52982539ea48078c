// The set-up of smoothed-aggregation multigrid (Vaněk, Mandel and Brezina, "Algebraic multigrid by smoothed
// aggregation for second and fourth order elliptic problems"). The cycle itself runs on the device.

import { eigh, eighTridiagonal } from '../../dense/eigh.ts';
import { at, column, type Dense, tabulate } from '../../dense/matrix.ts';
import { multiplyTransposed } from '../../dense/multiply.ts';
import { dot, norm } from '../../dense/vector.ts';
import { atOnce, type Work } from '../../dense/work.ts';
import { WebeigsError } from '../../errors.ts';
import { randomEntry } from '../../random.ts';
import { multiplySparse, scaleSparse, toDense, transposeSparse } from '../../sparse/algebra.ts';
import { type CsrMatrix, diagonalMatrix, diagonalOf, gershgorin, multiplyVector } from '../../sparse/csr.ts';
import { Triplets } from '../../sparse/triplets.ts';
import { aggregate, findNodes, type NodeStarts, STRONG } from './aggregate.ts';
import { jacobiStep, type Tentative, tentativeProlongator } from './prolongator.ts';

export interface Level {
  readonly matrix: CsrMatrix;
  /** From the next coarser level to this one. Its entries are of order 1, whatever the scale of the matrix. */
  readonly prolongator: CsrMatrix;
  /** The transpose of the prolongator. */
  readonly restrictor: CsrMatrix;
  /** D^-1. It is positive and finite, also where the diagonal is zero. */
  readonly inverseDiagonal: Float64Array;
  /** An upper bound on the spectrum of D^-1 A. */
  readonly radius: number;
}

export interface Hierarchy {
  /** The finest first. There are none if the matrix is small or cannot be coarsened. */
  readonly levels: readonly Level[];
  /** A positive definite stand-in for the coarsest matrix's inverse: dense, or diagonal where coarsening stalled. */
  readonly coarseInverse: CsrMatrix;
}

/** A dense inverse of this order costs a cycle less than one more level would. */
const COARSEST_ROWS = 200;
/** Coarsening that keeps more than this share of the rows has stalled. */
const STALLED = 0.7;
/** The multiplications that a Galerkin product may take, for each entry of the matrix and each near-null vector. */
const PRODUCT_BUDGET = 12;
/** An energy x^T A x below this share of x^T D x on the finest level is rounding error: x is a null vector. */
const NULL_ENERGY = 1e-13;
/** The coarse inverse must stay positive definite when it is rounded to f32. */
const MAX_CONDITION = 1e6;
/** These steps find the top of a smoother's spectrum to a few per cent, which the margin covers. */
const LANCZOS_STEPS = 16;
const RADIUS_MARGIN = 1.1;
/** Of `relax`: two symmetric sweeps. */
const RELAXATION_SWEEPS = 4;

/** One level's problem. */
interface Grid {
  readonly matrix: CsrMatrix;
  readonly nearNull: Dense;
  readonly nodes: NodeStarts;
  /** For each row, the size below which its diagonal entry is rounding error. */
  readonly noise: Float64Array;
}

/**
 * A multigrid hierarchy for a real symmetric positive semidefinite matrix. The columns of `nearNull` are vectors of
 * little energy, such as rigid motions; the default is one constant.
 */
export function* setUpHierarchy(a: CsrMatrix, nearNull: Dense = tabulate(a.rows, 1, () => 1)): Work<Hierarchy> {
  if (nearNull.rows !== a.rows || nearNull.cols < 1 || !nearNull.data.every(Number.isFinite)) {
    throw new WebeigsError('INVALID_OPTION', `nearNull must hold one or more finite vectors of length ${a.rows}.`);
  }
  const levels: Level[] = [];
  const noise = diagonalOf(a).map((entry) => NULL_ENERGY * Math.abs(entry));
  let grid: Grid = { matrix: a, nearNull, nodes: findNodes(a, nearNull.cols), noise };
  while (grid.matrix.rows > COARSEST_ROWS) {
    const { matrix } = grid;
    const scaling = jacobiScaling(grid);
    const inverseDiagonal = scaling.map((entry) => entry * entry);
    const { estimate, radius } = yield* spectralRadius(scaleSparse(matrix, scaling, scaling));
    const relaxed = {
      ...grid,
      nearNull: levels.length > 0 ? grid.nearNull : yield* relax(a, inverseDiagonal, nearNull),
    };
    const next = yield* coarsen(relaxed, scaling, 4 / 3 / estimate);
    if (!next) return { levels, coarseInverse: diagonalMatrix(inverseDiagonal.map((entry) => entry / radius)) };
    levels.push({ matrix, prolongator: next.prolongator, restrictor: next.restrictor, inverseDiagonal, radius });
    grid = next.coarse;
  }
  return { levels, coarseInverse: regularisedInverse(grid) };
}

/** The same, without a pause. */
export const smoothedAggregation = (a: CsrMatrix, nearNull?: Dense): Hierarchy => atOnce(setUpHierarchy(a, nearNull));

/** D^-1/2. A null row borrows the largest diagonal entry, so that no rounding error in it is magnified. */
function jacobiScaling({ matrix, noise }: Grid): Float64Array {
  const diagonal = diagonalOf(matrix).map(Math.abs);
  const standIn = diagonal.reduce((most, entry, i) => Math.max(most, entry, noise[i] / NULL_ENERGY), 0) || 1;
  return diagonal.map((entry, i) => 1 / Math.sqrt(entry > noise[i] ? entry : standIn));
}

/** The largest eigenvalue by a few Lanczos steps, and a bound: that with a margin, or Gershgorin's if it is lower. */
function* spectralRadius(scaled: CsrMatrix): Work<{ estimate: number; radius: number }> {
  const n = scaled.rows;
  const [alphas, betas]: number[][] = [[], []];
  let previous: Float64Array = new Float64Array(n);
  let current: Float64Array = previous.map((_, i) => randomEntry(1, i, 0));
  let beta = norm(current);
  while (alphas.length < LANCZOS_STEPS && beta > 1e-8) {
    for (let i = 0; i < n; i++) current[i] /= beta;
    const next = multiplyVector(scaled, current);
    const alpha = dot(next, current);
    for (let i = 0; i < n; i++) next[i] -= alpha * current[i] + beta * previous[i];
    [previous, current, beta] = [current, next, norm(next)];
    alphas.push(alpha);
    betas.push(beta);
    yield;
  }
  const estimate = Math.max(1, ...eighTridiagonal(alphas, betas).values);
  return { estimate, radius: Math.min(RADIUS_MARGIN * estimate, Math.max(1, gershgorin(scaled)[1])) };
}

/** Gauss-Seidel sweeps on A x = 0, to and fro. They bend the vectors to fit boundaries and varying coefficients. */
function* relax(
  { rows, indptr, indices, data }: CsrMatrix,
  inverseDiagonal: Float64Array,
  vectors: Dense,
): Work<Dense> {
  const relaxed = { ...vectors, data: vectors.data.slice() };
  for (let j = 0; j < vectors.cols; j++) {
    const x = column(relaxed, j);
    for (let sweep = 0; sweep < RELAXATION_SWEEPS; sweep++) {
      for (let step = 0; step < rows; step++) {
        const i = sweep % 2 ? rows - 1 - step : step;
        let sum = 0;
        for (let p = indptr[i]; p < indptr[i + 1]; p++) sum += data[p] * x[indices[p]];
        x[i] -= inverseDiagonal[i] * sum;
      }
      yield;
    }
  }
  // The sweeps can diverge if A is indefinite.
  return relaxed.data.every((entry) => Math.abs(entry) < 1e100) ? relaxed : vectors;
}

/** The next coarser grid and the maps to and from it, or undefined if there is none worth having. */
function* coarsen(
  grid: Grid,
  scaling: Float64Array,
  omega: number,
): Work<{ prolongator: CsrMatrix; restrictor: CsrMatrix; coarse: Grid } | undefined> {
  const { matrix, nearNull } = grid;
  const tentativeAt = (threshold: number): Tentative =>
    tentativeProlongator(aggregate(matrix, scaling, grid.nodes, threshold), nearNull);
  // If strong couplings alone make aggregates too small, count every coupling.
  let tentative = tentativeAt(STRONG);
  yield;
  if (tentative.prolongator.cols > STALLED * matrix.rows) tentative = tentativeAt(0);
  if (tentative.prolongator.cols > STALLED * matrix.rows || tentative.prolongator.cols === 0) return undefined;

  // On graphs with short paths everywhere, smoothing fills the coarse matrix in. Plain aggregation cannot.
  const entries = Math.max(matrix.indptr[matrix.rows], COARSEST_ROWS ** 2);
  const smoothed = multiplySparse(jacobiStep(matrix, scaling, omega, nearNull), tentative.prolongator);
  yield;
  const budget = PRODUCT_BUDGET * nearNull.cols * entries;
  const { prolongator, restrictor, product } =
    (yield* galerkin(matrix, smoothed, budget, entries)) ??
    ((yield* galerkin(matrix, tentative.prolongator)) as Galerkin);
  const noise = multiplyVector({ ...restrictor, data: restrictor.data.map((entry) => entry * entry) }, grid.noise);
  const coarse = { matrix: product, nearNull: tentative.nearNull, nodes: tentative.nodes, noise };
  return { prolongator, restrictor, coarse };
}

interface Galerkin {
  readonly prolongator: CsrMatrix;
  readonly restrictor: CsrMatrix;
  readonly product: CsrMatrix;
}

/** The multiplications in A B, which also bound its entries. */
function productCost(a: CsrMatrix, b: CsrMatrix): number {
  let cost = 0;
  for (let p = 0; p < a.indptr[a.rows]; p++) cost += b.indptr[a.indices[p] + 1] - b.indptr[a.indices[p]];
  return cost;
}

/** P^T A P, or undefined if it would cost more than `maxCost` or hold more than `maxEntries`. */
function* galerkin(
  a: CsrMatrix,
  prolongator: CsrMatrix,
  maxCost = Infinity,
  maxEntries = Infinity,
): Work<Galerkin | undefined> {
  if (productCost(a, prolongator) > maxCost) return undefined;
  const image = multiplySparse(a, prolongator);
  yield;
  const restrictor = transposeSparse(prolongator);
  if (productCost(restrictor, image) > maxCost) return undefined;
  const product = multiplySparse(restrictor, image);
  yield;
  return product.indices.length > maxEntries ? undefined : { prolongator, restrictor, product };
}

/**
 * The inverse through the eigenvalues of D^-1/2 A D^-1/2. A null one is replaced by the least of the others: the
 * result stays definite, as a preconditioner must, and does not magnify the null space's share of a residual.
 */
function regularisedInverse(grid: Grid): CsrMatrix {
  const n = grid.matrix.rows;
  const scaling = jacobiScaling(grid);
  const { values, vectors } = eigh(toDense(scaleSparse(grid.matrix, scaling, scaling)));
  const sizes = values.map((value, j) => {
    const noise = column(vectors, j).reduce((sum, entry, i) => sum + (entry * scaling[i]) ** 2 * grid.noise[i], 0);
    return Math.abs(value) > Math.max(noise, NULL_ENERGY) ? Math.abs(value) : 0;
  });
  const least = Math.min(1, ...sizes.filter((size) => size > 0));
  const floor = Math.max(least, Math.max(...sizes) / MAX_CONDITION);
  const root = tabulate(n, n, (j, i) => (scaling[i] * at(vectors, i, j)) / Math.sqrt(Math.max(sizes[j], floor)));
  const inverse = multiplyTransposed(root, root);
  const entries = new Triplets(n, n);
  for (let i = 0; i < n; i++) for (let j = 0; j < n; j++) entries.add(i, j, at(inverse, i, j));
  return entries.toCsr();
}
