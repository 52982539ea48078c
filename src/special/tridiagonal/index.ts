import type { Workspace } from '../../engine/workspace.ts';
import { WebeigsError } from '../../errors.ts';
import { scaleFor } from '../../problem/scaling.ts';
import { checkRange, invalid } from '../../request/checks.ts';
import type { RunOptions } from '../../request/types.ts';
import { checkSpecialOptions, invalidMatrix, readIndices } from '../input.ts';
import { type RunReport, runMetered } from '../run.ts';
import { type Counter, evaluate, sturmEigenvalues, type Tridiagonal } from './sturm.ts';

/** With neither `indices` nor `interval`, all eigenvalues are found. */
export interface TridiagonalOptions extends RunOptions {
  /** The first and the last eigenvalue wanted, counted from 0 in ascending order. */
  indices?: readonly [number, number];
  /** All eigenvalues in this closed interval. */
  interval?: readonly [number, number];
}

/** Eigenvalues of a symmetric tridiagonal matrix. */
export interface TridiagonalResult extends RunReport {
  /** Ascending, with multiplicity. */
  readonly values: Float64Array;
  /** The index of `values[0]` in the whole spectrum, which is the number of eigenvalues before it. */
  readonly firstIndex: number;
  /** No value is farther than this from the true one. */
  readonly errorBound: number;
}

/** Shifts in one pass. A GPU has lanes to spare; the host does best by bisection, with a few counts in flight. */
const LANES = { hardware: 2 ** 14, software: 2 ** 8, cpu: 4 };
/** The kernel counts in f32. */
const MAX_DEVICE_ROWS = 2 ** 24;
/** Of the norm: the rounding in a count in f64, and the width of a closed bracket. */
const ERROR = 6 * Number.EPSILON;

function readEntries(name: string, entries: ArrayLike<number>): Float64Array {
  const isList = Array.isArray(entries) || ArrayBuffer.isView(entries);
  if (!isList || !Array.from(entries).every(Number.isFinite)) {
    throw invalidMatrix(`The ${name} must be an array of finite numbers.`);
  }
  return Float64Array.from(entries);
}

/** The matrix times `scale`, a power of two that brings its norm to 1 at most. */
function readTridiagonal(
  diagonal: ArrayLike<number>,
  offDiagonal: ArrayLike<number>,
): Tridiagonal & { scale: number; norm: number } {
  const [d, e] = [readEntries('diagonal', diagonal), readEntries('off-diagonal', offDiagonal)];
  if (e.length !== d.length - 1) {
    const found = `The diagonal has ${d.length} entries and the off-diagonal ${e.length}`;
    throw invalidMatrix(`${found}; they must have n and n - 1, with n at least 1.`);
  }
  const norm = d.reduce(
    (max, entry, i) => Math.max(max, Math.abs(entry) + Math.abs(e[i - 1] ?? 0) + Math.abs(e[i] ?? 0)),
    0,
  );
  const scale = scaleFor(norm);
  const squares = d.map((_, i) => (scale * (e[i - 1] ?? 0)) ** 2);
  return { diagonal: d.map((entry) => scale * entry), squares, scale, norm };
}

async function counterFor(ws: Workspace, t: Tridiagonal, signal?: AbortSignal): Promise<Counter> {
  const { backend, adapter } = ws.engine;
  if (backend === 'cpu')
    return { lanes: LANES.cpu, count: async (shifts) => (await evaluate(t, shifts, signal)).counts };
  if (t.diagonal.length > MAX_DEVICE_ROWS) {
    throw new WebeigsError('TOO_LARGE', `The GPU counts up to ${MAX_DEVICE_ROWS} rows; use \`backend: 'cpu'\`.`);
  }
  const { deviceSturmCounts } = await import('../../engine/webgpu/sturm.ts');
  return { lanes: LANES[adapter.kind], count: deviceSturmCounts(ws, t.diagonal, t.squares) };
}

/**
 * Eigenvalues of a real symmetric tridiagonal matrix, by Sturm counts. Each costs time in proportion to the order, and
 * none can be missed.
 *
 * @example
 * const { values } = await tridiagonalEigenvalues([2, 2, 2], [-1, -1], { indices: [0, 1] });
 */
export async function tridiagonalEigenvalues(
  diagonal: ArrayLike<number>,
  offDiagonal: ArrayLike<number>,
  options: TridiagonalOptions = {},
): Promise<TridiagonalResult> {
  checkSpecialOptions(options, ['indices', 'interval']);
  const { indices, interval, signal } = options;
  if (indices !== undefined && interval !== undefined) throw invalid('Give `indices` or `interval`, not both.');
  checkRange('interval', interval);
  const t = readTridiagonal(diagonal, offDiagonal);
  const n = t.diagonal.length;
  let [first, end] = indices === undefined ? [0, n] : readIndices(indices, n);
  if (interval) {
    // The ends move out by the rounding of a count, so that an eigenvalue on one of them is inside.
    const moved = (edge: number, j: number): number => edge + (j ? 1 : -1) * ERROR * (t.norm * t.scale || 1e-200);
    const ends = Float64Array.from(interval, (edge, j) => moved(Math.max(-2, Math.min(2, t.scale * edge)), j));
    [first, end] = (await evaluate(t, ends, signal)).counts;
  }
  return runMetered(options, async (ws, meter) => {
    const { lanes, count } = await counterFor(ws, t, signal);
    const counted = (shifts: Float64Array): Promise<Float64Array> => {
      meter.iterations++;
      return count(shifts);
    };
    const counter = { lanes, count: counted };
    const found = t.norm > 0 ? await sturmEigenvalues(t, counter, first, end, signal) : new Float64Array(end - first);
    return { values: found.map((value) => value / t.scale), firstIndex: first, errorBound: ERROR * t.norm };
  });
}
