import { pick, rotate } from '../../block/columns.ts';
import { reflect, trim } from '../../block/in-place.ts';
import { times } from '../../block/operator.ts';
import { orthonormalise, requireFinite } from '../../block/orthonormalise.ts';
import { deflate, massTimes, operatorOf, type Problem } from '../../block/problem.ts';
import type { Estimates } from '../../block/residuals.ts';
import { eigh } from '../../dense/eigh.ts';
import {
  column,
  type Dense,
  identity,
  place,
  range,
  selectColumns,
  submatrix,
  tabulate,
  transpose,
  zeros,
} from '../../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../../dense/multiply.ts';
import { orthogonalFactor } from '../../dense/qr.ts';
import { norm } from '../../dense/vector.ts';
import { type Block, type Small, widthOf } from '../../engine/engine.ts';

/** Ritz pairs, ascending. With U as `coefficients`, the vectors are V U and their residuals are Q `tails`. */
export interface RitzPairs extends Estimates {
  readonly coefficients: Dense;
  readonly tails: Dense;
}

/** Panels are filled to a multiple of this. Engines pad them, so one for each vector would waste most of the memory. */
const PACKED_WIDTH = 8;

/**
 * A Krylov decomposition A V = V H + Q B^T of the problem's own operator, where [V Q] is M-orthonormal. Unlike
 * `LanczosBasis` it measures all of H, stores narrow blocks compactly, and can shrink without a copy of itself.
 */
export class PackedBasis {
  private vectors: Block = [];
  private next: Block = [];
  /** [H B; B^T *], the projection of A on [V Q]. Its last diagonal block is not known. */
  bordered = zeros(0, 0);

  constructor(
    private readonly problem: Problem,
    private readonly capacity: number,
  ) {}

  get size(): number {
    return widthOf(this.vectors);
  }

  /** Whether V spans all that is left of the space. */
  get exhausted(): boolean {
    return this.next.length === 0;
  }

  /** A X, as a new block. */
  product(x: Block): Promise<Block> {
    const { ws, meter } = this.problem;
    return meter.time(ws, 'filter', () => times(ws, operatorOf(this.problem), x));
  }

  /** Makes Q out of a block, which it takes over. */
  async continueFrom(block: Block): Promise<void> {
    this.problem.ws.free(this.next);
    // `orthonormalise` may project only once, and over many restarts that would let errors in V compound.
    await deflate(this.problem, block, this.vectors);
    this.next = await orthonormalise(this.problem, block, this.vectors);
  }

  /** Takes Lanczos steps until V is full. A space that is hardly larger than that is taken in whole. */
  async fill(): Promise<void> {
    const { problem, capacity } = this;
    const { ws } = problem;
    const width = widthOf(this.next);
    const limit = capacity + width >= problem.dimension ? problem.dimension : capacity;
    const hasRoom = (): boolean => !this.exhausted && this.size + widthOf(this.next) <= limit;
    const known = submatrix(this.bordered, 0, 0, this.size, this.size);
    const overlaps: Small[] = [];
    while (hasRoom()) {
      const z = await this.product(this.next);
      this.absorbNext();
      overlaps.push(await this.innerProducts(this.vectors, z));
      ws.update(z, this.vectors, overlaps[overlaps.length - 1], -1, 1);
      const remainder = pick(ws, z);
      this.next = await orthonormalise(problem, z, this.vectors);
      // Each step's overlaps hold the B of the step before, so only the last B has to be measured.
      if (!hasRoom() && !this.exhausted) overlaps.push(await this.innerProducts(this.next, remainder));
      ws.free(remainder);
    }
    this.assemble(known, await ws.read(...overlaps));
    ws.free(...overlaps);
  }

  ritz(): RitzPairs {
    const { bordered, size } = this;
    const { values, vectors } = eigh(submatrix(bordered, 0, 0, size, size));
    const tails = multiply(submatrix(bordered, size, 0, bordered.rows - size, size), vectors);
    const residuals = values.map((_, j) => norm(column(tails, j)));
    return { values, residuals, reported: residuals, coefficients: vectors, tails };
  }

  /** V C, as a new block. */
  combination(c: Dense): Block {
    return rotate(this.problem.ws, this.vectors, c);
  }

  /** Makes V the `count` lowest Ritz vectors, and H their values. Q is lost, so `continueFrom` must follow. */
  contract({ values, coefficients }: RitzPairs, count: number): void {
    const kept = this.combination(submatrix(coefficients, 0, 0, this.size, count));
    this.problem.ws.free(this.vectors);
    this.vectors = kept;
    this.bordered = tabulate(count, count, (i, j) => (i === j ? values[j] : 0));
  }

  /**
   * Takes orthonormal directions, given by their coordinates in [V Q], out of V. The last block of them becomes Q.
   * It works in place, at a cost in proportion to what is dropped.
   */
  drop(directions: Dense): void {
    const { ws } = this.problem;
    const { rows, cols } = directions;
    const nextColumns = range(cols - widthOf(this.next), cols);
    this.absorbNext();
    reflect(ws, this.vectors, directions);
    this.next = pick(ws, this.vectors, nextColumns);
    this.vectors = trim(ws, this.vectors, cols, rows);
    const z = selectColumns(orthogonalFactor(directions), [...range(cols, rows), ...nextColumns]);
    this.bordered = multiplyTransposed(z, multiply(this.bordered, z));
  }

  /** Drops all Ritz vectors but the `count` lowest. */
  purge({ coefficients }: RitzPairs, count: number): void {
    const { size } = this;
    const width = widthOf(this.next);
    const directions = zeros(size + width, size - count + width);
    place(directions, 0, 0, submatrix(coefficients, 0, count, size, size - count));
    place(directions, size, size - count, identity(width));
    this.drop(directions);
  }

  /** Turns the basis, in place, into its `count` lowest Ritz vectors. That is its end. */
  finish({ coefficients }: RitzPairs, count: number): Block {
    const { ws } = this.problem;
    ws.free(this.next);
    reflect(ws, this.vectors, submatrix(coefficients, 0, 0, this.size, count));
    return trim(ws, this.vectors, 0, count);
  }

  private innerProducts(x: Block, y: Block): Promise<Small> {
    const { problem } = this;
    return problem.ws.scope(
      async () => problem.ws.gram(x, await massTimes(problem, y)),
      (small) => [small],
    );
  }

  /** Moves Q to the end of V. */
  private absorbNext(): void {
    const { ws } = this.problem;
    const open = this.vectors.slice(-1).filter((panel) => panel.cols % PACKED_WIDTH !== 0);
    const loose = [...open, ...this.next];
    this.vectors = [...this.vectors.slice(0, this.vectors.length - open.length), ...pick(ws, loose)];
    ws.free(loose);
    this.next = [];
  }

  /** Builds `bordered` from the H that was `known`, each step's columns down to the diagonal, and last B^T. */
  private assemble(known: Dense, parts: Dense[]): void {
    const { size } = this;
    const order = size + widthOf(this.next);
    const bordered = zeros(order, order);
    const placeBoth = (top: number, left: number, part: Dense): void => {
      requireFinite(part.data);
      place(bordered, top, left, part);
      place(bordered, left, top, transpose(part));
    };
    place(bordered, 0, 0, known);
    const coupling = order > size ? parts.pop() : undefined;
    for (const part of parts) placeBoth(0, part.rows - part.cols, part);
    if (coupling) placeBoth(size, size - coupling.cols, coupling);
    this.bordered = bordered;
  }
}
