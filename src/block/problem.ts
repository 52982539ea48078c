import type { Size } from '../cost/model.ts';
import { complexZeros, type Dense, zeros } from '../dense/matrix.ts';
import { type Block, type Precision, type Step, widthOf } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';
import type { Factoriser, HostPencil } from './factoriser.ts';
import type { Meter } from './meter.ts';
import { type BlockMap, mapOperator, type Operator, PRODUCT, stepwise, times } from './operator.ts';

export interface Mass {
  /** M, scaled to a unit diagonal. */
  readonly matrix: Operator;
  /** A lower bound on its eigenvalues: 0 if it may be singular. */
  readonly lowest: number;
  /** If it may be singular: a bound on its norm, and the size up to which its eigenvalues are noise. */
  readonly singular?: { readonly norm: number; readonly noise: number };
  /** M^-1, to the precision of its argument. It is absent where M is singular or nearly so. */
  readonly inverse?: BlockMap;
  /** Removes from a block, in place, what lies in the null space of M. It is present if there is one. */
  purge?(x: Block): Promise<void>;
}

/** A subspace to which the problem is confined. */
export interface Constraint {
  /** The M-orthogonal projector onto the subspace, in place. */
  project(x: Block): Promise<void>;
  /** Its transpose, which is what residuals need. */
  projectDual(r: Block): Promise<void>;
  /** An M-orthonormal basis of what is ruled out, unless the caller gave only a projector. */
  readonly excluded?: Block;
  /** Whether the subspace is known to be invariant, so that its eigenpairs are eigenpairs of the whole. */
  readonly invariant?: boolean;
}

/** Where vectors are orthogonalised: an inner product, and what they must stay clear of. It knows no spectrum. */
export interface Space {
  readonly ws: Workspace;
  readonly meter: Meter;
  /** The rows of a block: two for each entry of a complex vector. */
  readonly rows: number;
  /** The dimension that is left after `constraint` and `locked`, or an upper bound on it. */
  readonly dimension: number;
  /** The best precision that the engine and the operators have. */
  readonly precision: Precision;
  /** The matrix of the inner product. Without one, M is I. */
  readonly mass?: Mass;
  readonly constraint?: Constraint;
  /** M-orthonormal eigenvectors that are known already. Solvers work in their complement. */
  readonly locked: Block;
}

/** Gives a result unless one factorisation would pass `maxFlops`. Without a limit it throws if there can be none. */
export type Within<T> = (maxFlops?: number) => Promise<T | undefined>;

/** The symmetric or Hermitian pencil K x = theta M x on a device, scaled so that K has a norm near 1. What it cannot do is absent. */
export interface Problem extends Space, Size {
  /** For long work on the host. The workspace watches it too. */
  readonly signal?: AbortSignal;
  readonly matrix: Operator;
  /** Whether each product is a trip to the caller's code on the host. */
  readonly callsHost?: boolean;
  /** Whether that code is linear only to far less than double precision, as when it rounds to f32. */
  readonly noisy?: boolean;
  /** The entries of K and M, which an operator hides. */
  readonly pencil?: HostPencil;
  /** Factorisations of the pencil. They cannot follow a projector that does not commute with it. */
  readonly factors?: Within<Factoriser>;
  /** Exact counts of this problem's eigenvalues, the locked ones included. A constraint rules them out. */
  readonly inertia?: Within<Factoriser>;
  /** The diagonal matrix that undoes the scaling of M, for residual norms in the caller's terms. */
  readonly unscale?: Operator;
  /**
   * Present if the rows of K differ so much in size that its norm says little of the rounding errors in a product:
   * `sizes` is the diagonal matrix of those sizes, and `ratio` is the largest over a small one.
   */
  readonly grading?: { readonly sizes: Operator; readonly ratio: number };
}

/** Whether polynomials in M^-1 K can be applied. With a singular mass they cannot. */
export const hasPolynomials = ({ mass }: Space): boolean => !mass || mass.inverse !== undefined;

/** Whether a readback at every step adds nothing: the engine is the host, or each product goes there anyway. */
export const waitsAreFree = ({ machine, callsHost }: Problem): boolean => machine.kind === 'cpu' || callsHost === true;

/** A small matrix of zeros that can hold the space's inner products. */
export const zerosIn = ({ ws }: Space, rows: number, cols: number): Dense =>
  (ws.real ? complexZeros : zeros)(rows, cols);

export function precisionOf(x: Block): Precision {
  return x[0]?.precision ?? 'double';
}

/** The relative rounding error at a precision, by default the best that the problem has. */
export function epsilonOf(problem: Space, precision = problem.precision): number {
  return problem.ws.engine.epsilon[precision];
}

/** The same problem, with more eigenvectors locked. They have the problem's precision. */
export function lock<S extends Space>(problem: S, vectors: Block): S {
  return { ...problem, locked: [...problem.locked, ...vectors], dimension: problem.dimension - widthOf(vectors) };
}

/** M X. Without a mass this is X itself, so call it inside a scope and leave the freeing to that. */
export async function massTimes({ ws, mass }: Space, x: Block): Promise<Block> {
  return mass ? times(ws, mass.matrix, x) : x;
}

/** Removes from X, in place, its M-orthogonal projection on the M-orthonormal Q. */
export async function deflate(problem: Space, x: Block, q: Block): Promise<void> {
  const { ws } = problem;
  if (q.length > 0) await ws.scope(async () => ws.update(x, q, ws.gram(q, await massTimes(problem, x)), -1, 1));
}

/** The transpose of `deflate`, for residuals: R - M Q Q^T R. */
export async function deflateDual(problem: Problem, r: Block, q: Block): Promise<void> {
  const { ws, mass } = problem;
  if (q.length === 0) return;
  await ws.scope(async () => {
    const overlap = ws.gram(q, r);
    if (!mass) return ws.update(r, q, overlap, -1, 1);
    const part = ws.like(r);
    ws.update(part, q, overlap);
    await mass.matrix.recur([{ a: -1, b: 0, c: 1 }], part, r);
  });
}

/**
 * M^-1 K, the operator of which filters are polynomials. Every step is projected on the constraint, and off
 * `outliers`: eigenvectors that the filter would amplify so much that their rounding errors would swamp the rest.
 */
export function operatorOf(problem: Problem, outliers: Block = []): Operator {
  const { ws, matrix, mass, constraint } = problem;
  const inverse = mass?.inverse;
  if (mass && !inverse) throw new Error('A polynomial in M^-1 K needs an invertible mass.');
  const plain = !inverse
    ? matrix
    : mapOperator(ws, (x, y) =>
        ws.scope(async () => {
          const product = ws.like(x);
          await matrix.recur(PRODUCT, x, product);
          await inverse(product, y);
        }),
      );
  if (!constraint && outliers.length === 0) return plain;
  return {
    recur: (steps, x, y, z) =>
      stepwise(steps, x, y, async (step, from, to) => {
        await plain.recur([step], from, to, z);
        await constraint?.project(to);
        await deflate(problem, to, outliers);
      }),
  };
}

/** K - shift M. Without a mass, the shift costs nothing. */
export function shiftedOperator({ ws, matrix, mass }: Problem, shift: number): Operator {
  if (!mass || shift === 0) {
    const shifted = (step: Step): Step => ({ ...step, b: step.b - shift * step.a });
    return { recur: (steps, x, y, z) => matrix.recur(steps.map(shifted), x, y, z) };
  }
  return mapOperator(ws, async (x, y) => {
    await matrix.recur(PRODUCT, x, y);
    await mass.matrix.recur([{ a: -shift, b: 0, c: 1 }], x, y);
  });
}
