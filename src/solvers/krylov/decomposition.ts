import { padded, rotate } from '../../block/columns.ts';
import { orthonormalise, requireFinite } from '../../block/orthonormalise.ts';
import { deflate, lock, massTimes, type Problem } from '../../block/problem.ts';
import { eigh } from '../../dense/eigh.ts';
import {
  at,
  type Dense,
  place,
  range,
  selectColumns,
  submatrix,
  tabulate,
  transpose,
  zeros,
} from '../../dense/matrix.ts';
import { multiply } from '../../dense/multiply.ts';
import { type Block, type Precision, widthOf } from '../../engine/engine.ts';
import { randomEntry } from '../../random.ts';

/** Ritz pairs of the operator on a basis V. The vectors are V times `coefficients`. */
export interface KrylovRitz {
  readonly values: Float64Array;
  readonly residuals: Float64Array;
  readonly coefficients: Dense;
}

/** `cols` random combinations of the columns of `start`, or those columns and random ones if they are too few. */
export function startingBlock(problem: Problem, start: Block, cols: number, precision: Precision): Block {
  if (widthOf(start) <= cols) return padded(problem, start, cols, precision);
  const seed = problem.meter.nextSeed();
  const mixture = tabulate(widthOf(start), cols, (i, j) => randomEntry(seed, i, j));
  return rotate(problem.ws, start, mixture, precision);
}

/**
 * No inner product sees the null space of M, so the recurrence would let what lies there grow until it drowned the
 * rest. The basis is kept clear of it, and one more product with S gives a Ritz vector its share back.
 */
function withoutMassless(problem: Problem): Problem {
  const { mass, constraint } = problem;
  if (!mass?.purge) return problem;
  const project = async (x: Block): Promise<void> => {
    await mass.purge?.(x);
    await constraint?.project(x);
  };
  return { ...problem, constraint: { projectDual: async () => {}, ...constraint, project } };
}

/**
 * An M-orthonormal basis V of a block Krylov space of S, with full reorthogonalisation. It keeps the relation
 * S V = V H + W E^T, where W is orthogonal to V and E picks the last block.
 */
export class LanczosBasis {
  vectors: Block = [];
  /** The lower triangle of H, in a matrix with room to grow. */
  private projection = zeros(0, 0);
  /** W orthonormalised, which is the next block, and W^T M W. */
  private next: Block = [];
  private leftover = zeros(0, 0);
  /** The panels at the end of V with which S times the next block is not orthogonal in exact arithmetic. */
  private coupled: Block = [];

  constructor(
    private problem: Problem,
    private readonly apply: (x: Block) => Promise<Block>,
  ) {
    this.problem = withoutMassless(problem);
  }

  get size(): number {
    return widthOf(this.vectors);
  }

  /** Whether the basis spans all that is left of the space. */
  get exhausted(): boolean {
    return this.next.length === 0;
  }

  /** Starts again from a block, which it takes over. */
  async begin(block: Block): Promise<void> {
    this.problem.ws.free(this.vectors, this.next);
    [this.vectors, this.coupled, this.projection] = [[], [], zeros(0, 0)];
    this.next = await orthonormalise(this.problem, block);
  }

  /** One step of block Lanczos. */
  async extend(): Promise<void> {
    const { problem, next, size } = this;
    const { ws } = problem;
    const w = await this.apply(next);
    await problem.mass?.purge?.(w);
    const near = [...this.coupled, ...next];
    const [overlap, leftover] = await problem.meter.time(ws, 'orthonormalize', () =>
      ws.scope(async () => {
        await deflate(problem, w, problem.locked);
        const coefficients = ws.gram(near, await massTimes(problem, w));
        ws.update(w, near, coefficients, -1, 1);
        return ws.read(coefficients, ws.gram(w, await massTimes(problem, w)));
      }),
    );
    requireFinite(leftover.data);
    if (this.projection.rows < size + overlap.cols) {
      const roomier = zeros(2 * (size + overlap.cols), 2 * (size + overlap.cols));
      place(roomier, 0, 0, this.projection);
      this.projection = roomier;
    }
    place(this.projection, size, size - widthOf(this.coupled), transpose(overlap));
    [this.vectors, this.coupled, this.leftover] = [[...this.vectors, ...next], next, leftover];
    this.next = await orthonormalise(problem, w, this.vectors);
  }

  /** The Ritz pairs, in descending order of `strength`. */
  ritz(strength: (value: number) => number): KrylovRitz {
    const { size, leftover } = this;
    const { values, vectors } = eigh(submatrix(this.projection, 0, 0, size, size));
    const order = range(0, size).sort((i, j) => strength(values[j]) - strength(values[i]));
    const coefficients = selectColumns(vectors, order);
    const tails = submatrix(coefficients, size - leftover.rows, 0, leftover.rows, size);
    const images = multiply(leftover, tails);
    const square = (j: number): number =>
      range(0, tails.rows).reduce((sum, i) => sum + at(tails, i, j) * at(images, i, j), 0);
    return {
      values: Float64Array.from(order, (j) => values[j]),
      residuals: values.map((_, j) => (this.exhausted ? 0 : Math.sqrt(Math.max(0, square(j))))),
      coefficients,
    };
  }

  /** The Ritz vectors from `from` up to `to`, as a new block. */
  ritzVectors({ coefficients }: KrylovRitz, from: number, to: number): Block {
    return rotate(this.problem.ws, this.vectors, selectColumns(coefficients, range(from, to)));
  }

  /** One step of subspace iteration on some vectors, which it takes over. */
  async purified(vectors: Block): Promise<Block> {
    const image = await this.apply(vectors);
    this.problem.ws.free(vectors);
    return orthonormalise(this.problem, image);
  }

  /** Keeps all later vectors orthogonal to these eigenvectors, which stay the caller's. */
  lock(eigenvectors: Block): void {
    this.problem = lock(this.problem, eigenvectors);
  }

  /** A thick restart (Wu and Simon, 2000): the basis becomes the Ritz vectors from `from` up to `to`. */
  restart(ritz: KrylovRitz, from: number, to: number): void {
    const kept = this.ritzVectors(ritz, from, to);
    this.problem.ws.free(this.vectors);
    [this.vectors, this.coupled] = [kept, kept];
    this.projection = tabulate(to - from, to - from, (i, j) => (i === j ? ritz.values[from + j] : 0));
  }

  free(): void {
    this.problem.ws.free(this.vectors, this.next);
  }
}
