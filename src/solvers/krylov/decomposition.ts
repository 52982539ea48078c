// The one Krylov basis. It knows an inner product and an operator, and nothing of what eigenvalues are wanted.
import { pick, rotate } from '../../block/columns.ts';
import { type Operator, times } from '../../block/operator.ts';
import { blockQR, orthonormalise } from '../../block/orthonormalise.ts';
import { deflate, lock, type Space, zerosIn } from '../../block/problem.ts';
import { eigh } from '../../dense/eigh.ts';
import type { Dense } from '../../dense/matrix.ts';
import {
  columnNorm,
  fromLowerTriangle,
  place,
  range,
  selectColumns,
  submatrix,
  tabulate,
  transpose,
  zeros,
} from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { type Block, type Small, widthOf } from '../../engine/engine.ts';
import { MAX_CHOLESKY } from '../../engine/workspace.ts';
import { coefficientsOf, type Rounds, recordStep } from './deferred.ts';
import { PeriodicReorthogonalisation } from './periodic.ts';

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
  /** Whether Q came from a step, so that the three-term recurrence holds for the next. */
  private recurring = false;
  private periodic?: PeriodicReorthogonalisation;
  /** The steps whose coefficients are still on the device, each with `size` and `coupled` as they were before it. */
  private readonly deferred: { size: number; coupled: number; rounds: Rounds<Small> }[] = [];
  /** Once a deferred step has broken down, so may the next, and each time the products after it are lost. */
  private brokeDown = false;
  private space: Space;

  /** V is expected to reach `capacity` columns. */
  constructor(
    space: Space,
    private readonly operator: Operator,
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
    [this.coupled, this.measured, this.recurring] = [0, false, false];
  }

  /** Lets the basis lose this much orthogonality from now on, which spares most passes over it. S must be symmetric. */
  allowSlack(slack: number): void {
    if (this.space.constraint) return;
    this.periodic ??= new PeriodicReorthogonalisation(this.space, this.operator, slack);
    this.periodic.slack = slack;
  }

  /** S X, as a new block. */
  apply(x: Block): Promise<Block> {
    const { ws, meter } = this.space;
    return meter.time(ws, 'filter', () => times(ws, this.operator, x));
  }

  /** One step of block Arnoldi, which for a symmetric S is Lanczos with full reorthogonalisation. */
  async expand(): Promise<void> {
    const { space, size } = this;
    const w = await this.apply(this.q);
    this.v = space.ws.append(this.v, this.q, this.capacity);
    const { q, h, r } = await blockQR(space, w, this.v, this.from(this.coupled));
    this.storeStep(h, r);
    [this.q, this.coupled, this.recurring] = [q, size, true];
  }

  /** At least one step, and up to `most` where the slack allows a run of them. The result is their number. */
  async advance(most: number): Promise<number> {
    const { space, size, coupled, q } = this;
    const [last, width] = [this.from(coupled), widthOf(q)];
    const room = Math.min(most, Math.floor((space.dimension - size) / width) - 1);
    const r = this.recurring && widthOf(last) === width && submatrix(this.entries, size, coupled, width, width);
    const steps = (r && (await this.periodic?.run(this.v, last, q, r, room))) || [];
    if (steps.length === 0) await this.expand();
    for (const [j, { diagonal, r, next }] of steps.entries()) {
      this.coupled = size + j * width;
      this.store(this.coupled, this.coupled, diagonal);
      this.store(this.coupled + width, this.coupled, r);
      [this.v, this.q] = [space.ws.append(this.v, this.q, this.capacity), next];
    }
    return steps.length || 1;
  }

  /** The same for a symmetric S, but where it can, without a readback. H is then unknown until `settle`. */
  async expandDeferred(): Promise<void> {
    const { space, size, coupled } = this;
    const { ws } = space;
    const [width, end] = [widthOf(this.q), size + widthOf(this.q)];
    if (ws.real || this.brokeDown || width > MAX_CHOLESKY || end + 2 * width > space.dimension) {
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
    return fromLowerTriangle(entries, order, (i, j, { at }) => (j < size ? at(entries, i, j) : 0));
  }

  /** The Ritz pairs of a symmetric S, in descending order of `sortKey`. */
  ritz(sortKey: (value: number) => number): RitzPairs {
    const { entries, size } = this;
    const { values, vectors } = eigh(submatrix(entries, 0, 0, size, size));
    const order = range(0, size).sort((i, j) => sortKey(values[j]) - sortKey(values[i]));
    const coefficients = selectColumns(vectors, order);
    const tails = multiply(submatrix(entries, size, 0, widthOf(this.q), size), coefficients);
    const residuals = values.map((_, j) => columnNorm(tails, j));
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
    this.brokeDown = false;
    [this.v, this.q, this.periodic, this.space] = [[], [], undefined, lock(this.space, eigenvectors)];
    this.replace(zeros(0, 0));
  }

  /** One step of subspace iteration on some vectors, which it takes over. */
  async purified(vectors: Block): Promise<Block> {
    const image = await this.apply(vectors);
    this.space.ws.free(vectors);
    return orthonormalise(this.space, image);
  }

  /** The panels of V that hold its columns from this one on. */
  private from(column: number): Block {
    let first = this.v.length;
    for (let left = this.size - column; left > 0; ) left -= this.v[--first].cols;
    return this.v.slice(first);
  }

  private replace(entries: Dense): void {
    [this.entries, this.coupled, this.recurring] = [entries, 0, false];
  }

  private store(top: number, left: number, part: Dense): void {
    const order = Math.max(top + part.rows, left + part.cols);
    if (order > Math.min(this.entries.rows, this.entries.cols)) {
      const roomier = zerosIn(this.space, 2 * order, 2 * order);
      place(roomier, 0, 0, this.entries);
      this.entries = roomier;
    }
    place(this.entries, top, left, part);
  }
}
