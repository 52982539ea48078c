import { at, column, type Dense, tabulate, transpose } from '../../dense/matrix.ts';
import { dot } from '../../dense/vector.ts';
import { randomStream } from '../../random.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { multiplyColumns } from '../../sparse/spectral.ts';
import type { DeviceMatrix, Small } from '../engine.ts';
import type { Workspace } from '../workspace.ts';
import type { GpuEngine } from './engine.ts';
import { BSR_SIDE } from './rows.ts';
import { atHeight } from './shapes.ts';
import type { GpuWorkspace } from './workspace.ts';

/** Enough for a full row of a matrix to be long, and for a sum over rows to have two runs on an emulator. */
const ROWS = 72;
/** Five strips: the kernels take them in their largest groups, and the last one alone. */
const WIDE = 40;
const NARROW = 8;
const THIRD = 1 / 3;
const SEVENTH = 1 / 7;

type Operands = { a: CsrMatrix } & Record<'x' | 'v' | 'c', Dense>;

/**
 * Whether double-single arithmetic survives this device's shader compiler, which no specification promises.
 * Each variant of a kernel is optimised on its own, so this computation passes through all that a solve can use:
 *
 *     Y = A X / 3;  Y = A X / 7 + X / 3 + Y / 7 + X / 7;  W = Y C;  W = V / 7 + W / 3
 *     G = X^T W;  W = X G / 3;  the diagonal of V^T W
 *
 * `bsr` says how A is stored.
 */
export async function testDouble(engine: GpuEngine, bsr: boolean): Promise<boolean> {
  const operands = makeOperands();
  const expected = onHost(operands);
  const workspace: Workspace = engine.open();
  const { stream } = workspace as GpuWorkspace;
  try {
    // The full rows are cut into segments for the first step, and for the second as the engine sees fit.
    const matrices = [0, undefined].map((cutAbove) => workspace.own(engine.upload(operands.a, 1, bsr, cutAbove)));
    const smalls = engine.shapes.heights.flatMap((rows) => {
      stream.shapes = atHeight(engine.shapes, rows);
      return onDevice(workspace, matrices, operands);
    });
    return (await workspace.read(...smalls)).every(({ data }, k) =>
      data.every((value, i) => Math.abs(value / expected[k % 2].data[i] - 1) <= 8 * engine.epsilon.double),
    );
  } finally {
    workspace.close();
  }
}

/** Positive numbers, so that no sum cancels; a third of one has bits that no f32 holds. A's first rows are full. */
function makeOperands(): Operands {
  const random = randomStream(1);
  const entry = () => (1 + random()) / 3;
  const indptr = Int32Array.from(
    { length: ROWS + 1 },
    (_, i) => BSR_SIDE * i + (ROWS - BSR_SIDE) * Math.min(i, BSR_SIDE),
  );
  // The other rows make one full block to every three.
  const block = (p: number) => BSR_SIDE * Math.floor(p / BSR_SIDE ** 2) + (p % BSR_SIDE);
  const indices = Int32Array.from({ length: indptr[ROWS] }, (_, p) => (p < indptr[BSR_SIDE] ? p : block(p)) % ROWS);
  return {
    a: { rows: ROWS, cols: ROWS, indptr, indices, data: Float64Array.from(indices, entry) },
    x: tabulate(ROWS, WIDE, entry),
    v: tabulate(ROWS, NARROW, entry),
    c: tabulate(WIDE, NARROW, entry),
  };
}

function onDevice(workspace: Workspace, matrices: DeviceMatrix[], { x, v, c }: Operands): Small[] {
  const [X, V] = [x, v].map(({ rows, cols, data }) => {
    const block = workspace.block(rows, cols, 'double');
    workspace.write(block, data);
    return block;
  });
  const [Y, W] = [workspace.like(X), workspace.like(V)];
  workspace.recur(matrices[0], [{ a: THIRD, b: 0, c: 0 }], X, Y);
  workspace.recur(matrices[1], [{ a: SEVENTH, b: THIRD, c: SEVENTH, weights: SEVENTH }], X, Y, X);
  workspace.update(W, Y, c);
  workspace.combine(W, SEVENTH, V, THIRD);
  const gram = workspace.gram(X, W);
  workspace.update(W, X, gram, THIRD);
  return [gram, workspace.dots(V, W)];
}

function onHost({ a, x, v, c }: Operands): Dense[] {
  const inner = (p: Dense, q: Dense) => tabulate(p.cols, q.cols, (i, j) => dot(column(p, i), column(q, j)));
  const sum = (s: number, p: Dense, t: number, q: Dense) =>
    tabulate(p.rows, p.cols, (i, j) => s * at(p, i, j) + t * at(q, i, j));
  const y = sum(SEVENTH + SEVENTH * THIRD, multiplyColumns(a, x), THIRD + SEVENTH, x);
  const gram = inner(x, sum(SEVENTH, v, THIRD, inner(transpose(y), c)));
  const w = inner(transpose(x), gram);
  return [gram, tabulate(NARROW, 1, (j) => THIRD * dot(column(v, j), column(w, j)))];
}
