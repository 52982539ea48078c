// A rectangular matrix on the device, less the singular triplets that have been found.

import { randomBlock } from '../block/columns.ts';
import { mapOperator, type Operator } from '../block/operator.ts';
import { orthonormalise } from '../block/orthonormalise.ts';
import { deflate, lock, type Problem, precisionOf } from '../block/problem.ts';
import { orderOf } from '../cost/model.ts';
import { range } from '../dense/matrix.ts';
import { type Block, type Precision, widthOf } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';

export type Side = 'left' | 'right';

/** Products whose size is not known yet are taken times this, so that their squares do not underflow in f32. */
const GAIN = 2 ** 20;
/** Products in the power iteration that finds the size of what is left. */
const POWER_STEPS = 6;

/** (I - U U^T) A (I - V V^T), for the left and right vectors U and V that are locked so far. */
export class Deflation {
  /** The space of each side's vectors. Its `matrix` maps the other side into it: A to the left, A^T to the right. */
  readonly spaces: Record<Side, Problem>;
  readonly ws: Workspace;
  /** The widest panel that both sides allow. */
  private readonly width: number;

  constructor(
    base: Pick<Problem, 'ws' | 'machine' | 'meter' | 'flops' | 'complex'>,
    sides: Record<Side, { rows: number; matrix: Operator }>,
  ) {
    const space = ({ rows, matrix }: (typeof sides)[Side]): Problem => {
      return {
        ...base,
        rows,
        dimension: orderOf({ ...base, rows }),
        precision: 'double',
        matrix: base.meter.counted(matrix),
        locked: [],
      };
    };
    this.ws = base.ws;
    this.spaces = { left: space(sides.left), right: space(sides.right) };
    this.width = base.ws.engine.panelWidth(Math.max(sides.left.rows, sides.right.rows));
  }

  get found(): number {
    return widthOf(this.spaces.right.locked);
  }

  /** A copy of some columns of either side, in panels that both allow. */
  regrouped(x: Block, precision: Precision = 'double', columns = range(0, widthOf(x))): Block {
    const copy = this.ws.block(x[0].rows, columns.length, precision, this.width);
    this.ws.gather(copy, x, columns);
    return copy;
  }

  /** `gain` times the undeflated product that leads to a side. The block is a regrouped one. */
  async product(to: Side, x: Block, gain: number): Promise<Block> {
    const { rows, matrix } = this.spaces[to];
    const y = this.ws.like(x, undefined, rows);
    await matrix.recur([{ a: gain, b: 0, c: 0 }], x, y);
    return y;
  }

  private async deflated(side: Side, x: Block): Promise<Block> {
    await deflate(this.spaces[side], x, this.spaces[side].locked);
    return x;
  }

  /** The largest singular value that is left, from below and within a small factor. */
  size(): Promise<number> {
    const { ws } = this;
    return ws.scope(async () => {
      let x = await this.deflated('right', this.regrouped(randomBlock(this.spaces.right, 1, 'double')));
      let lengths: Float64Array = new Float64Array(0);
      for (let step = 0; step < POWER_STEPS; step++) {
        const to = step % 2 === 0 ? 'left' : 'right';
        const y = await this.deflated(to, await this.product(to, x, GAIN));
        lengths = (await ws.read(ws.dots(y, y)))[0].data.map((square) => Math.sqrt(Math.max(0, square)));
        const inverses = lengths.map((length) => length && 1 / length);
        ws.combine(y, inverses, y, 0);
        ws.free(x);
        x = y;
      }
      return Math.max(...lengths) / GAIN;
    });
  }

  /**
   * The eigenproblem of -(gain B)^T (gain B), where B is what is left. It is applied factor by factor, a panel at a
   * time. Once something is locked that is done in double precision, since f32 would lose B in the rounding of A.
   */
  normalProblem(gain: number): Problem {
    const { ws } = this;
    const matrix = mapOperator(ws, async (x, y) => {
      const precision = this.found > 0 ? 'double' : precisionOf(x);
      for (const [p, panel] of x.entries()) {
        await ws.scope(async () => {
          const ready = this.found === 0 && panel.cols <= this.width;
          const start = ready ? [panel] : await this.deflated('right', this.regrouped([panel], precision));
          const half = await this.deflated('left', await this.product('left', start, gain));
          const image = await this.deflated('right', await this.product('right', half, -gain));
          ws.gather([y[p]], image, range(0, panel.cols));
        });
      }
    });
    const { right } = this.spaces;
    return { ...right, matrix, dimension: orderOf(right), locked: [] };
  }

  /** Locks a block of one side, which it takes over, once it is orthonormal and orthogonal to those before it. */
  async lock(side: Side, x: Block): Promise<Block> {
    const space = this.spaces[side];
    const vectors = await orthonormalise(space, x);
    this.spaces[side] = lock(space, vectors);
    return vectors;
  }
}
