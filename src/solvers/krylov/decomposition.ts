// The one Krylov basis. It knows an inner product and an operator, and nothing of what eigenvalues are wanted.
import { pick, rotate } from '../../block/columns.ts';
import { addBelow, blockQR, orthonormalise } from '../../block/orthonormalise.ts';
import { deflate, lock, type Space } from '../../block/problem.ts';
import { eigh } from '../../dense/eigh.ts';
import type { Dense } from '../../dense/matrix.ts';
import { at, column, place, range, selectColumns, submatrix, tabulate, transpose, zeros } from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { norm } from '../../dense/vector.ts';
import { type Block, type Small, widthOf, withOffsets } from '../../engine/engine.ts';
import { MAX_CHOLESKY } from '../../engine/workspace.ts';
import { coefficientsOf, type Rounds, recordStep } from './deferred.ts';
import { PartialOrthogonaliser } from './partial.ts';

/** Ritz pairs of S. The vectors are V times `coefficients`, and their residuals are Q times `tails`. */
export interface RitzPairs {
  readonly values: Float64Array;
  readonly residuals: Float64Array;
  readonly coefficients: Dense;
  readonly tails: Dense;
}

/**
 * No inner product sees the null space of M, so the recurrence would let what lies there grow until it swamped the
 * rest. The basis is kept clear of it, and one more product with S gives a Ritz vector its share back.
 */
function withoutMassless(space: Space): Space {
  const { mass, constraint } = space;
  if (!mass?.purge) return space;
  const project = async (x: Block): Promise<void> => {
    await mass.purge?.(x);
    await constraint?.project(x);
  };
  return { ...space, constraint: { projectDual: async () => {}, ...constraint, project } };
}

/** S V = V H + Q B, where [V Q] is M-orthonormal (Stewart, 2001). Q is the block by which V grows next. */
export class KrylovDecomposition {
  v: Block = [];
  q: Block = [];
  /** H above B, as measured and so not quite symmetric, in a matrix with room to grow. */
  private entries = zeros(0, 0);
  /** The first column of V on which S Q has a component in exact arithmetic, if S is symmetric. */
  private coupled = 0;
  /** False while Q is a block of the caller's choosing, whose B the next step will find. */
  private measured = true;
  private partial?: PartialOrthogonaliser;
  /** The steps whose coefficients are still on the device, each with `size` and `coupled` as they were before it. */
  private readonly deferred: { size: number; coupled: number; rounds: Rounds<Small> }[] = [];
  /** Once a deferred step has broken down, so may the next, and each time the products after it are lost. */
  private brokeDown = false;
  private space: Space;

  /** `apply` gives S X as a new block. V is expected to reach `capacity` columns. */
  constructor(
    space: Space,
    readonly apply: (x: Block) => Promise<Block>,
    private readonly capacity: number,
  ) {
    this.space = withoutMassless(space);
  }

  get size(): number {
    return widthOf(this.v);
  }

  /** Whether V spans all that is left of the space. */
  get exhausted(): boolean {
    return this.q.length === 0;
  }

  /** Makes Q out of a block, which it takes over. What V's residuals have outside the new Q is forgotten. */
  async continueFrom(block: Block): Promise<void> {
    this.space.ws.free(this.q);
    // `orthonormalise` may project only once, and over many restarts that would let errors in V compound.
    await deflate(this.space, block, this.v);
    this.q = await orthonormalise(this.space, block, this.v);
    [this.coupled, this.measured] = [0, false];
  }

  /** Lets the basis lose this much orthogonality from now on, which spares most passes over it. S must be symmetric. */
  allowSlack(slack: number): void {
    const { space } = this;
    if (space.constraint || (!this.partial && this.size > 0)) return;
    this.partial ??= new PartialOrthogonaliser(space, slack);
    this.partial.slack = slack;
  }

  /** One step of block Arnoldi, which for a symmetric S is Lanczos. */
  async expand(): Promise<void> {
    const { space, size, partial } = this;
    const w = await this.apply(this.q);
    partial?.include(this.q);
    const v = space.ws.append(this.v, this.q, this.capacity);
    const recent = withOffsets(v).flatMap(({ panel, offset }) => (offset + panel.cols > this.coupled ? panel : []));
    const [end, room] = [widthOf(v), space.dimension - widthOf(v)];
    const local = widthOf(w) <= room ? await partial?.step(w, recent) : undefined;
    const { q, h, r } =
      local?.q && local.r
        ? { q: local.q, r: local.r, h: zeros(end, local.h.cols) }
        : await blockQR(space, w, v, local ? [] : recent);
    if (local) addBelow(h, local.h);
    this.storeStep(h, r);
    [this.v, this.q, this.coupled] = [v, q, size];
  }

  /** The same for a symmetric S, but where it can, without a readback. H is then unknown until `settle`. */
  async expandDeferred(): Promise<void> {
    const { space, size, coupled } = this;
    const { ws } = space;
    const [width, end] = [widthOf(this.q), size + widthOf(this.q)];
    if (this.brokeDown || width > MAX_CHOLESKY || end + 2 * width > space.dimension) {
      await this.settle();
      return this.exhausted ? undefined : this.expand();
    }
    const w = await this.apply(this.q);
    const v = ws.append(this.v, this.q, this.capacity);
    const recent = coupled > 0 ? pick(ws, v, range(coupled, end)) : v;
    this.deferred.push({ size, coupled, rounds: await recordStep(space, w, v, recent) });
    if (recent !== v) ws.free(recent);
    [this.v, this.q, this.coupled] = [v, w, size];
  }

  /** Reads the coefficients of the deferred steps. If one broke down, it and those after it are taken again. */
  async settle(): Promise<void> {
    const { ws } = this.space;
    const steps = this.deferred.splice(0);
    const smalls = steps.flatMap(({ rounds }) => rounds);
    const read = steps.length > 0 ? await ws.read(...smalls) : [];
    ws.free(...smalls);
    for (const { size, coupled, rounds } of steps) {
      const step = coefficientsOf(read.splice(0, rounds.length) as Rounds<Dense>);
      if (!step) return this.repeatFrom(size, coupled);
      this.storeStep(step.h, step.r);
    }
  }

  private async repeatFrom(size: number, coupled: number): Promise<void> {
    const { ws } = this.space;
    const [end, width] = [this.size, widthOf(this.q)];
    const [v, q] = [pick(ws, this.v, range(0, size)), pick(ws, this.v, range(size, size + width))];
    ws.free(this.v, this.q);
    [this.v, this.q, this.coupled, this.brokeDown] = [v, q, coupled, true];
    while (this.size < end && !this.exhausted) await this.expand();
  }

  /** Adds the columns of H and B that a step has measured. */
  private storeStep(h: Dense, r: Dense): void {
    const size = h.rows - h.cols;
    this.store(0, size, h);
    this.store(h.rows, size, r);
    if (!this.measured) this.store(size, 0, transpose(submatrix(h, 0, 0, size, h.cols)));
    this.measured = true;
  }

  /** [H B^T; B 0] for a symmetric S. It is read from below the diagonal, where rounding has left the zeros alone. */
  bordered(): Dense {
    const { entries, size } = this;
    const order = size + widthOf(this.q);
    return tabulate(order, order, (i, j) => (Math.min(i, j) < size ? at(entries, Math.max(i, j), Math.min(i, j)) : 0));
  }

  /** The Ritz pairs of a symmetric S, in descending order of `sortKey`. */
  ritz(sortKey: (value: number) => number): RitzPairs {
    const { entries, size } = this;
    const { values, vectors } = eigh(submatrix(entries, 0, 0, size, size));
    const order = range(0, size).sort((i, j) => sortKey(values[j]) - sortKey(values[i]));
    const coefficients = selectColumns(vectors, order);
    const tails = multiply(submatrix(entries, size, 0, widthOf(this.q), size), coefficients);
    const residuals = values.map((_, j) => norm(column(tails, j)));
    return { values: Float64Array.from(order, (j) => values[j]), residuals, coefficients, tails };
  }

  /** The Ritz vectors from `from` up to `to`, as a new block. */
  ritzVectors({ coefficients }: RitzPairs, from: number, to: number): Block {
    return rotate(this.space.ws, this.v, selectColumns(coefficients, range(from, to)));
  }

  /** A thick restart (Wu and Simon, 2000): V becomes its first `count` Ritz vectors, in place, and H their values. */
  truncate({ values, coefficients, tails }: RitzPairs, count: number): void {
    this.v = this.space.ws.rotate(this.v, submatrix(coefficients, 0, 0, this.size, count));
    this.replace(tabulate(count, count, (i, j) => (i === j ? values[j] : 0)));
    this.store(count, 0, submatrix(tails, 0, 0, tails.rows, count));
    this.partial?.include(this.v, true);
  }

  /** An implicit restart: [V Q] becomes [V Q] Z, for a Z that keeps the relation. Its last columns give Q. */
  transform(z: Dense): void {
    const { ws } = this.space;
    const size = z.cols - widthOf(this.q);
    this.replace(submatrix(multiplyTransposed(z, multiply(this.bordered(), z)), 0, 0, z.cols, size));
    const whole = ws.append(this.v, this.q, this.capacity);
    this.q = rotate(ws, whole, selectColumns(z, range(size, z.cols)));
    this.v = ws.rotate(whole, selectColumns(z, range(0, size)));
  }

  /** Empties the basis. All later vectors are orthogonal to these eigenvectors, which stay the caller's. */
  clear(eigenvectors: Block = []): void {
    this.space.ws.free(this.v, this.q);
    this.partial?.free();
    this.brokeDown = false;
    [this.v, this.q, this.partial, this.space] = [[], [], undefined, lock(this.space, eigenvectors)];
    this.replace(zeros(0, 0));
  }

  /** One step of subspace iteration on some vectors, which it takes over. */
  async purified(vectors: Block): Promise<Block> {
    const image = await this.apply(vectors);
    this.space.ws.free(vectors);
    return orthonormalise(this.space, image);
  }

  private replace(entries: Dense): void {
    [this.entries, this.coupled] = [entries, 0];
  }

  private store(top: number, left: number, part: Dense): void {
    const order = Math.max(top + part.rows, left + part.cols);
    if (order > Math.min(this.entries.rows, this.entries.cols)) {
      const roomier = zeros(2 * order, 2 * order);
      place(roomier, 0, 0, this.entries);
      this.entries = roomier;
    }
    place(this.entries, top, left, part);
  }
}
