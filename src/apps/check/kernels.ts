// Every block operation of a WebGPU engine, against the same calls in f64 on the host.

import { type Dense, range, tabulate } from '../../dense/matrix.ts';
import { type Block, type Engine, type Precision, type Small, widthOf } from '../../engine/engine.ts';
import { deviceSturmCounts } from '../../engine/webgpu/sturm.ts';
import type { Workspace } from '../../engine/workspace.ts';
import { MAX_CHOLESKY } from '../../engine/workspace.ts';
import { WebeigsError } from '../../errors.ts';
import { randomEntry } from '../../random.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { Triplets } from '../../sparse/triplets.ts';

/** How one operation fared in one precision, at its worst size. */
export interface KernelCheck {
  readonly kernel: string;
  readonly precision: Precision;
  /** Relative to the largest entry of the result. Infinite if there was no result, or it held a NaN. */
  readonly error: number;
  /** 'imprecise' is double precision that is no better than single. */
  readonly status: 'ok' | 'imprecise' | 'wrong';
  /** What the device said, if it refused. */
  readonly refusal?: string;
}

export type Size = readonly [rows: number, cols: number];

/** What a case works with. Its operands are the same on both engines. */
interface Operands {
  readonly ws: Workspace;
  readonly rows: number;
  readonly cols: number;
  /** A new block: by default of that size, positive, and in the precision under test and not the other. */
  block(unlike?: { rows?: number; cols?: number; signed?: boolean; otherPrecision?: boolean }): Block;
}

type Case = (operands: Operands) => (Block | Small)[];

/** The rounding units that a result may be off by. An entry that is left out of the longest sum costs more. */
const ALLOWED_ULPS = 64;
/** On these rows a matrix of 3 x 3 blocks has nonzeros enough to be stored as such. */
const BLOCK_ROWS = 6000;

/** In (0, 1), so that no sum cancels, and with bits that no f32 holds. */
const entry = (seed: number, i: number, j: number): number => (1 + randomEntry(seed, i, j)) / 2.1;
const filled = (rows: number, cols: number, seed = 0): Dense => tabulate(rows, cols, (i, j) => entry(seed, i, j));

/** Rows that sum to about 1/2, with `lengthOf(i)` blocks of this `side` in the i-th row of blocks. */
function sparse(rows: number, lengthOf: (i: number) => number, side = 1): CsrMatrix {
  const triplets = new Triplets(rows, rows);
  for (let i = 0; i < rows; i++) {
    const top = i - (i % side);
    const length = Math.min(rows, side * lengthOf(top / side));
    const stride = side * Math.max(1, Math.floor(rows / length));
    for (let p = 0; p < length; p++) {
      triplets.add(i, (top + stride * Math.floor(p / side) + (p % side)) % rows, entry(1, i, p) / length);
    }
  }
  return triplets.toCsr();
}

function recurrence({ ws, cols }: Operands, matrix: CsrMatrix, [x, y, z]: Block[]): Block[] {
  const step = { a: 0.7, b: 0.1, c: 0.3 };
  const steps = [{ a: 0.9, b: 0, c: 0 }, step, { ...step, weights: filled(cols, 1).data }];
  ws.recur(ws.own(ws.engine.upload(matrix)), steps, x, y, z);
  return [x, y];
}

const three = ({ block }: Operands): Block[] => [block(), block(), block()];

const CASES: Record<string, Case> = {
  'write and download': ({ block }) => [block()],
  random({ ws, block }) {
    const x = block();
    ws.random(x, 7);
    return [x];
  },
  'product, short rows': (on) =>
    recurrence(
      on,
      sparse(on.rows, (i) => i % 8),
      three(on),
    ),
  'product, long rows': (on) =>
    recurrence(
      on,
      sparse(on.rows, (i) => [on.rows, 700, 90][i] ?? 3),
      three(on),
    ),
  'product, 3 x 3 blocks'(on) {
    const blocks = range(0, 3).map(() => on.block({ rows: BLOCK_ROWS }));
    return recurrence(
      on,
      sparse(BLOCK_ROWS, () => 9, 3),
      blocks,
    );
  },
  combine({ ws, cols, block }) {
    const y = block();
    ws.combine(y, filled(cols, 1).data, block(), 0.3);
    return [y];
  },
  gather({ ws, cols, block }) {
    const y = block();
    ws.gather(
      y,
      block(),
      range(0, cols).map((j) => (j % 5 === 1 ? -1 : cols - 1 - j)),
    );
    return [y];
  },
  gram({ ws, block }) {
    const x = block();
    return [ws.gram(x, block()), ws.gram(x, x)];
  },
  dots: ({ ws, block }) => [ws.dots(block(), block())],
  update(on) {
    const [{ ws, rows, cols }, [x, y, z]] = [on, three(on)];
    ws.update(y, x, filled(cols, cols), 0.7, 0.3);
    ws.update(z, x, ws.gram(x, y), 1 / rows);
    return [y, z];
  },
  'append and rotate'(on) {
    const basis = three(on).reduce((sofar, x) => on.ws.append(sofar, x, 3 * on.cols), []);
    return [on.ws.rotate(basis, filled(widthOf(basis), on.cols + 1))];
  },
  'Lanczos step'({ ws, rows, block }) {
    const [v, w] = [block(), block({ signed: true })];
    ws.combine(v, Math.sqrt(3 / rows), v, 0);
    return [ws.lanczosStep(v, w), v, w];
  },
  Cholesky({ ws, block }) {
    const x = block({ cols: MAX_CHOLESKY, signed: true });
    const gram = ws.gram(x, x);
    ws.invertCholesky(gram, 1e-4);
    return [gram];
  },
};

/** Results from operands of both precisions, which are as accurate as single precision. */
const mixed: Case = ({ ws, cols, block }) => {
  const [x, [y, z, w]] = [block({ otherPrecision: true }), [block(), block(), block()]];
  ws.combine(y, 0.7, x, 0.3);
  ws.update(z, x, filled(cols, cols), 0.7, 0.3);
  ws.gather(w, x, range(0, cols).reverse());
  return [y, z, w, ws.gram(x, y), ws.dots(x, y)];
};

async function inWorkspace<T>(engine: Engine, signal: AbortSignal | undefined, body: (ws: Workspace) => Promise<T>) {
  const ws = engine.open(signal);
  try {
    return await body(ws);
  } finally {
    ws.close();
  }
}

async function resultsOf(run: Case, ws: Workspace, [rows, cols]: Size, precision: Precision): Promise<Float64Array[]> {
  let seed = 0;
  const block: Operands['block'] = (unlike) => {
    const { signed, otherPrecision = false, ...size } = { rows, cols, ...unlike };
    const isSingle = ws.engine.backend === 'webgpu' && (precision === 'single') !== otherPrecision;
    const x = ws.block(size.rows, size.cols, isSingle ? 'single' : 'double');
    const { data } = filled(size.rows, size.cols, ++seed);
    ws.write(x, signed ? data.map((positive) => positive - 0.5) : data);
    return x;
  };
  const results: Float64Array[] = [];
  for (const result of run({ ws, rows, cols, block })) {
    results.push('rows' in result ? (await ws.read(result))[0].data : await ws.download(result));
  }
  return results;
}

function relativeError(found: Float64Array, expected: Float64Array): number {
  const largest = expected.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
  const error = expected.reduce((most, x, p) => Math.max(most, Math.abs(found[p] - x)), 0) / largest;
  return Number.isNaN(error) ? Infinity : error;
}

/** The counts midway between the eigenvalues of tridiag(1/4, 0, 1/4), which are cosines. */
async function sturmError(ws: Workspace, order = 300): Promise<number> {
  const squares = new Float64Array(order).fill(1 / 16, 1);
  const below = Float64Array.from(range(0, order + 1));
  const shifts = below.map((count) => -Math.cos(((count + 0.5) * Math.PI) / (order + 1)) / 2);
  return relativeError(await deviceSturmCounts(ws, new Float64Array(order), squares)(shifts), below);
}

/** Yields each operation's result as it is known. */
export async function* checkKernels(
  gpu: Engine,
  host: Engine,
  sizes: readonly Size[],
  signal?: AbortSignal,
): AsyncGenerator<KernelCheck> {
  async function judged(kernel: string, precision: Precision, measure: () => Promise<number>, level = precision) {
    try {
      const error = await measure();
      const within = (unit: Precision): boolean => error <= ALLOWED_ULPS * gpu.epsilon[unit];
      return {
        kernel,
        precision,
        error,
        status: within(level) ? 'ok' : within('single') ? 'imprecise' : 'wrong',
      } as const;
    } catch (error) {
      if (!(error instanceof WebeigsError && error.code === 'GPU_VALIDATION')) throw error;
      return { kernel, precision, error: Infinity, status: 'wrong', refusal: error.message } as const;
    }
  }
  const worstError = (run: Case, precision: Precision) => async (): Promise<number> => {
    const errors: number[] = [];
    for (const size of sizes) {
      const found = await inWorkspace(gpu, signal, (ws) => resultsOf(run, ws, size, precision));
      const expected = await inWorkspace(host, signal, (ws) => resultsOf(run, ws, size, precision));
      errors.push(...expected.map((result, i) => relativeError(found[i], result)));
    }
    return Math.max(...errors);
  };

  for (const precision of ['single', 'double'] as const) {
    for (const [kernel, run] of Object.entries(CASES)) yield judged(kernel, precision, worstError(run, precision));
    yield judged('mixed precisions', precision, worstError(mixed, precision), 'single');
  }
  yield judged('Sturm count', 'single', () => inWorkspace(gpu, signal, sturmError));
}
