import { cholesky, invertUpper } from '../../dense/cholesky.ts';
import { at, column, type Dense, range, tabulate, transpose } from '../../dense/matrix.ts';
import { dot, mix, norm } from '../../dense/vector.ts';
import { randomEntry, randomStream } from '../../random.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { multiplyColumns } from '../../sparse/spectral.ts';
import type { DeviceMatrix, Precision, Small } from '../engine.ts';
import type { Workspace } from '../workspace.ts';
import type { GpuEngine } from './engine.ts';
import { ONE_RUN } from './reductions.ts';
import { BSR_SIDE } from './rows.ts';
import { atHeight } from './shapes.ts';
import type { GpuWorkspace } from './workspace.ts';

/** Enough for a full row of a matrix to be long, and for a sum over rows to have two runs on an emulator. */
const ROWS = 72;
/** On hardware a sum has a second stage only over this many rows. */
const TALL = ONE_RUN.rows + 1;
/** Five strips: the kernels take them in their largest groups, and the last one alone. */
const WIDE = 40;
const NARROW = 8;
const PRECISIONS = ['single', 'double'] as const;
/** The rounding units that the whole chain may lose. Without its error terms, double precision loses a million. */
const ULPS = 32;
const SEED = 1;
const REVERSED = range(0, NARROW).reverse();
const THIRD = 1 / 3;
const SEVENTH = 1 / 7;

type Operands = { a: CsrMatrix } & Record<'x' | 'v' | 'c', Dense>;

/**
 * Whether this device computes correctly in each precision. A driver may have a fault, and no specification promises
 * that double-single arithmetic survives its compiler. Each variant of a kernel is optimised on its own, so this
 * computation passes through all that a solve can use:
 *
 *     Y = A X / 3;  Y = A X / 7 + X / 3 + Y / 7 + X / 7;  W = Y C;  W = V / 7 + W / 3
 *     G = X^T W;  W = X G / 3;  the diagonal of V^T W;  R at random;  P = R with its columns reversed;  P^T P
 *     a Lanczos step from V and W;  the diagonal of V^T W again;  the inverse of the Cholesky factor of P^T P
 *     the squared length of a tall column
 *
 * `bsr` says how A is stored.
 */
export async function selfTest(engine: GpuEngine, bsr: boolean): Promise<Record<Precision, boolean>> {
  const operands = makeOperands();
  const expected = onHost(operands);
  const workspace: Workspace = engine.open();
  const { stream } = workspace as GpuWorkspace;
  try {
    // The full rows are cut into segments for the first step, and for the second as the engine sees fit.
    const matrices = [0, undefined].map((cutAbove) => workspace.own(engine.upload(operands.a, 1, bsr, cutAbove)));
    const runs = engine.shapes.heights.flatMap((rows) => {
      stream.shapes = atHeight(engine.shapes, rows);
      return PRECISIONS.map((precision) => ({ precision, smalls: onDevice(workspace, matrices, operands, precision) }));
    });
    const results = await workspace.read(...runs.flatMap(({ smalls }) => smalls));
    const passed = { single: true, double: true };
    for (const { precision, smalls } of runs) {
      const found = results.splice(0, smalls.length);
      passed[precision] &&= found.every((result, k) => agree(result, expected[k], ULPS * engine.epsilon[precision]));
    }
    return passed;
  } finally {
    workspace.close();
  }
}

function agree({ data: found }: Dense, { data: expected }: Dense, tolerance: number): boolean {
  const allowed = tolerance * Math.max(...expected.map(Math.abs));
  return found.every((value, i) => Math.abs(value - expected[i]) <= allowed);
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

function onDevice(
  workspace: Workspace,
  matrices: DeviceMatrix[],
  { x, v, c }: Operands,
  precision: Precision,
): Small[] {
  const [X, V] = [x, v].map(({ rows, cols, data }) => {
    const block = workspace.block(rows, cols, precision);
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
  const [R, P] = [workspace.like(V), workspace.like(V)];
  workspace.random(R, SEED);
  workspace.gather(P, R, REVERSED);
  const results = [gram, workspace.dots(V, W), workspace.gram(P, P)];
  // An emulator would take longer over compiling the rest than over a small solve, which may never use it.
  const { hardware } = (workspace as GpuWorkspace).stream.shapes;
  if (hardware || precision === 'single') results.push(workspace.lanczosStep(V, W), workspace.dots(V, W));
  if (!hardware) return results;
  const factor = workspace.gram(P, P);
  workspace.invertCholesky(factor, 0);
  const tall = workspace.block(TALL, 1, precision);
  workspace.write(tall, new Float64Array(TALL).fill(THIRD));
  return [...results, factor, workspace.dots(tall, tall)];
}

function onHost({ a, x, v, c }: Operands): Dense[] {
  const inner = (p: Dense, q: Dense) => tabulate(p.cols, q.cols, (i, j) => dot(column(p, i), column(q, j)));
  const sum = (s: number, p: Dense, t: number, q: Dense) =>
    tabulate(p.rows, p.cols, (i, j) => s * at(p, i, j) + t * at(q, i, j));
  const y = sum(SEVENTH + SEVENTH * THIRD, multiplyColumns(a, x), THIRD + SEVENTH, x);
  const gram = inner(x, sum(SEVENTH, v, THIRD, inner(transpose(y), c)));
  const w = inner(transpose(x), gram);
  const alphas = tabulate(NARROW, 1, (j) => THIRD * dot(column(v, j), column(w, j)));
  const rests = range(0, NARROW).map((j) => mix(THIRD, column(w, j), -alphas.data[j], column(v, j)));
  const step = tabulate(NARROW, 2, (j, which) => (which === 0 ? alphas.data[j] : norm(rests[j])));
  const random = tabulate(ROWS, NARROW, (i, j) => randomEntry(SEED, i, REVERSED[j]));
  const squares = inner(random, random);
  const overlaps = tabulate(NARROW, 1, (j) => dot(column(v, j), rests[j]));
  return [
    gram,
    alphas,
    squares,
    step,
    overlaps,
    invertUpper(cholesky(squares) as Dense),
    tabulate(1, 1, () => TALL / 9),
  ];
}
