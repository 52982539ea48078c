// What the functions of webeigs/methods share.
import { Meter } from '../block/meter.ts';
import type { Workspace } from '../engine/workspace.ts';
import { throwIfAborted, WebeigsError } from '../errors.ts';
import { adapterName, leaseEngine } from '../problem/engines.ts';
import { check, checkNames, checkRunOptions, checkWhole, invalid, RUN_OPTIONS } from '../request/checks.ts';
import type { Backend, RunOptions, Stats } from '../request/types.ts';
import { type MatrixInput, toCsr } from '../sparse/convert.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { requireSymmetric } from '../sparse/symmetry.ts';

/** The options that the iterations of `webeigs/methods` share. */
export interface IterationOptions extends RunOptions {
  /** The relative accuracy to reach. The default is 1e-8. */
  tol?: number;
  /** Outer iterations before the call returns what it has, with `converged: false`. */
  maxIterations?: number;
}

/** Where a call ran, and what it cost. */
export interface RunReport {
  readonly backend: Backend;
  readonly adapter: string;
  readonly stats: Pick<Stats, 'seconds' | 'iterations' | 'matvecs'>;
}

export const ITERATION_OPTIONS = ['tol', 'maxIterations'];

/** Checks the options of every call, and that there are no others but `names`. */
export function checkSpecialOptions(options: IterationOptions, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalid('The last argument must be an object of options.');
  checkNames(options, [...names, ...RUN_OPTIONS]);
  checkRunOptions(options);
  check('tol', options.tol, (tol) => typeof tol === 'number' && tol >= 0 && tol < 1, 'a number from 0 to below 1');
  checkWhole('maxIterations', options.maxIterations, 1);
}

/** The first index, and the one after the last. */
export function readIndices(indices: readonly [number, number], order: number): [number, number] {
  const fit = (x: readonly number[]): boolean =>
    x?.length === 2 && x.every(Number.isInteger) && x[0] >= 0 && x[0] <= x[1] && x[1] < order;
  check('indices', indices, fit, `the first and the last index wanted, from 0 to ${order - 1}`);
  return [indices[0], indices[1] + 1];
}

/** A real symmetric matrix, with the number of `rows` if that is given. */
export function readSymmetric(input: MatrixInput, name: string, rows?: number): CsrMatrix {
  const matrix = requireSymmetric(toCsr(input, name), { name });
  if (matrix.imag)
    throw new WebeigsError('UNSUPPORTED', `This method takes real matrices only, and ${name} is complex.`);
  if (matrix.rows === 0 || matrix.rows !== (rows ?? matrix.rows)) {
    throw new WebeigsError(
      'INVALID_MATRIX',
      `There are ${matrix.rows} rows in ${name}, which needs ${rows ?? 'at least 1'}.`,
    );
  }
  return matrix;
}

export function scaled(matrix: CsrMatrix, scale: number): CsrMatrix {
  return { ...matrix, data: matrix.data.map((entry) => scale * entry) };
}

/** The options that choose the engine, to pass on to `eigsh`. */
export function runOptionsOf({ backend, device, adapter, threads, engine, seed, signal }: RunOptions): RunOptions {
  return { backend, device, adapter, threads, engine, seed, signal };
}

/** Runs `body` in a workspace of the engine that the options ask for, and adds what its meter recorded. */
export async function runMetered<T>(
  options: RunOptions,
  body: (ws: Workspace, meter: Meter) => Promise<T>,
): Promise<T & RunReport> {
  const started = performance.now();
  throwIfAborted(options.signal);
  const { engine, release } = await leaseEngine(options);
  const meter = new Meter(options.seed ?? 0);
  let ws: Workspace | undefined;
  try {
    ws = engine.open(options.signal);
    const result = await body(ws, meter);
    const stats = {
      seconds: (performance.now() - started) / 1000,
      iterations: meter.iterations,
      matvecs: meter.matvecs,
    };
    return { ...result, backend: engine.backend, adapter: adapterName(engine), stats };
  } finally {
    ws?.close();
    release(ws?.counters.peakBytes);
  }
}
