import type { Dense } from '../dense/matrix.ts';
import { type Block, type DeviceMatrix, type Step, widthOf } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';

/** A square linear map that can take part in a recurrence: a matrix on the device, or anything built on one. */
export interface Operator {
  /** As `Workspace.recur`. It records work, and waits only if the map involves the host. */
  recur(steps: readonly Step[], x: Block, y: Block, z?: Block): Promise<void>;
  /** The product as a new block, where that is cheaper than a step. */
  image?(x: Block): Promise<Block>;
  /** `lanczosSteps` in one operation, if the engine has that. */
  lanczos?(vectors: Block, beta: number): Promise<Dense>;
}

/** Writes the image of `x` into the alike block `y`. */
export type BlockMap = (x: Block, y: Block) => Promise<void>;

export const PRODUCT: readonly Step[] = [{ a: 1, b: 0, c: 0 }];

export function matrixOperator(ws: Workspace, matrix: DeviceMatrix): Operator {
  const run = ws.lanczos?.bind(ws);
  return {
    recur: async (steps, x, y, z) => ws.recur(matrix, steps, x, y, z),
    lanczos: run && ((vectors, beta) => ws.scope(async () => (await ws.read(run(matrix, vectors, beta)))[0])),
  };
}

/** Runs the steps one at a time, trading the blocks as `recur` does. */
export async function stepwise(
  steps: readonly Step[],
  x: Block,
  y: Block,
  take: (step: Step, from: Block, to: Block) => Promise<void>,
): Promise<void> {
  for (const [j, step] of steps.entries()) await (j % 2 === 0 ? take(step, x, y) : take(step, y, x));
}

/** The operator of a map that has no fused kernel. */
export function mapOperator(ws: Workspace, map: BlockMap): Operator {
  return {
    recur: (steps, x, y, z) =>
      ws.scope(() => {
        const image = ws.like(x);
        return stepwise(steps, x, y, async ({ a, b, c, weights }, from, to) => {
          await map(from, image);
          ws.combine(to, a, image, c);
          if (b !== 0) ws.combine(to, b, from, 1);
          if (z && weights !== undefined) ws.combine(to, weights, z, 1);
        });
      }),
  };
}

/** The operator of a function that gives its image as a new block. */
export function imageOperator(ws: Workspace, image: (x: Block) => Promise<Block>): Operator {
  return { ...mapOperator(ws, (x, y) => ws.scope(async () => ws.combine(y, 1, await image(x), 0))), image };
}

/** A map that the host computes, in place, on column-major data. Each use is a round trip. */
export function hostMap(ws: Workspace, apply: (data: Float64Array, cols: number) => void | Promise<void>): BlockMap {
  return async (x, y) => {
    if (x.length === 0) return;
    const data = await ws.download(x);
    await apply(data, widthOf(x));
    ws.write(y, data);
  };
}

/** The product of an operator and a block, as a new block. */
export async function times(ws: Workspace, operator: Operator, x: Block): Promise<Block> {
  if (operator.image) return operator.image(x);
  const y = ws.like(x);
  await operator.recur(PRODUCT, x, y);
  return y;
}
