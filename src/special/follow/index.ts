import { eigsh } from '../../api/eigsh.ts';
import { column, type Dense } from '../../dense/matrix.ts';
import { multiplyTransposed } from '../../dense/multiply.ts';
import { dot, mix } from '../../dense/vector.ts';
import { check, invalid } from '../../request/checks.ts';
import { readRequest } from '../../request/request.ts';
import type { EigenResult, EigshOptions, RunOptions } from '../../request/types.ts';
import type { MatrixInput } from '../../sparse/convert.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { multiplyColumns } from '../../sparse/spectral.ts';
import { checkSpecialOptions, ITERATION_OPTIONS, readSymmetric } from '../input.ts';
import type { RunReport } from '../run.ts';
import { type Family, followCurves, type Window } from './curves.ts';

/** The target chooses the curves, at the first parameter. It and the other options of `eigsh` mean what they do there. */
export interface FollowOptions
  extends RunOptions,
    Pick<
      EigshOptions,
      'smallest' | 'largest' | 'interval' | 'near' | 'k' | 'mass' | 'tol' | 'maxIterations' | 'method'
    > {
  /** Called at each parameter, with the vectors there: column-major, one for each curve. */
  onPoint?: (point: CurvePoint, vectors: Float64Array) => void;
}

/** The followed pairs at one value of the parameter. */
export interface CurvePoint {
  readonly t: number;
  /** One for each curve. They ascend at the first parameter, and keep their places when curves cross. */
  readonly values: Float64Array;
  readonly residuals: Float64Array;
  /** The products spent since the point before. */
  readonly matvecs: number;
}

/** Eigenvalues as functions of a parameter, each keeping its identity. */
export interface Curves extends RunReport {
  /** One for each parameter, unless a curve was lost. */
  readonly points: readonly CurvePoint[];
  /** The vectors at the last point, column-major. */
  readonly vectors: Float64Array;
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

const OPTIONS = [...ITERATION_OPTIONS, 'smallest', 'largest', 'interval', 'near', 'k', 'mass', 'method', 'onPoint'];

/** What each corrector seeks: the same end of the spectrum, or else what is near the middle of the curves. */
function aim(
  { smallest, largest }: FollowOptions,
  curves: readonly number[],
): { target(k: number): EigshOptions; remoteness(value: number): number } {
  if (smallest) return { target: (k) => ({ smallest: k }), remoteness: (value) => value };
  if (largest) return { target: (k) => ({ largest: k }), remoteness: (value) => -value };
  const near = Math.min(...curves) / 2 + Math.max(...curves) / 2;
  return { target: (k) => ({ near, k }), remoteness: (value) => Math.abs(value - near) };
}

/** The Rayleigh quotients and residuals of the columns of X, which are M-orthonormal. */
function measure(matrix: CsrMatrix, x: Dense, massX: Dense): Pick<CurvePoint, 'values' | 'residuals'> {
  const image = multiplyColumns(matrix, x);
  const length = (v: Float64Array): number => v.reduce((sum, entry) => Math.hypot(sum, entry), 0);
  const values = new Float64Array(x.cols).map((_, j) => dot(column(x, j), column(image, j)));
  const residuals = values.map(
    (value, j) => length(mix(1, column(image, j), -value, column(massX, j))) / length(column(massX, j)),
  );
  return { values, residuals };
}

/**
 * Follows eigenpairs of a family of real symmetric matrices through the given parameters. Each curve keeps its identity
 * where it crosses another, followed or not. `family` is also called between the parameters, if a step must be halved.
 *
 * @example
 * const { points } = await followEigenpairs((t) => [[t, 0], [0, 1 - t]], [0, 0.5, 1], { smallest: 1 });
 * points.map(({ values }) => values[0]); // 0, 0.5, 1
 */
export async function followEigenpairs(
  family: (t: number) => MatrixInput | Promise<MatrixInput>,
  parameters: ArrayLike<number>,
  options: FollowOptions,
): Promise<Curves> {
  const started = performance.now();
  checkSpecialOptions(options, OPTIONS);
  const { onPoint, ...request } = options;
  readRequest(request);
  check('onPoint', onPoint, (callback) => typeof callback === 'function', 'a function');
  if (typeof family !== 'function') throw invalid('The first argument must be a function from t to a matrix.');
  const ts = Array.from(parameters ?? []);
  if (ts.length === 0 || !ts.every(Number.isFinite))
    throw invalid('The parameters must be one or more finite numbers.');

  let latest = { t: ts[0], matrix: readSymmetric(await family(ts[0]), `the matrix at t = ${ts[0]}`) };
  const { rows } = latest.matrix;
  const mass = options.mass === undefined ? undefined : readSymmetric(options.mass, 'the mass matrix', rows);
  const massTimes = (x: Dense): Dense => (mass ? multiplyColumns(mass, x) : x);
  const { smallest, largest, interval, near, k, ...shared } = request;
  const warnings = new Set<string>();
  const stats = { iterations: 0, matvecs: 0 };
  let converged = true;

  function windowOf(t: number, found: EigenResult): Window {
    for (const warning of found.warnings) warnings.add(warning);
    converged &&= found.converged;
    stats.iterations += found.stats.iterations;
    stats.matvecs += found.stats.matvecs;
    const { values, residuals, vectors } = found;
    return { t, values, residuals, vectors: { rows, cols: values.length, data: vectors } };
  }
  const tools: Family = {
    rows,
    overlap: (x, y) => multiplyTransposed(x, massTimes(y)),
    remoteness: (value, curves) => aim(options, curves).remoteness(value),
    async correct(t, count, curves, guess) {
      if (t !== latest.t) latest = { t, matrix: readSymmetric(await family(t), `the matrix at t = ${t}`, rows) };
      // No check of completeness is needed: a curve that is missing from the window shows in the overlaps.
      const warm = { mass, initial: guess.data, completeness: 'unchecked' } as const;
      return windowOf(t, await eigsh(latest.matrix, { ...shared, ...aim(options, curves).target(count), ...warm }));
    },
  };

  const first = await eigsh(latest.matrix, { ...request, mass });
  const start = windowOf(ts[0], first);
  if (first.values.length === 0)
    throw invalid(`No eigenvalue lies in \`interval\` at t = ${ts[0]}, so there is no curve to follow.`);
  const points: CurvePoint[] = [];
  let [vectors, charged] = [first.vectors, 0];
  for await (const { window, vectors: x } of followCurves(tools, start, ts)) {
    points.push({ t: window.t, ...measure(latest.matrix, x, massTimes(x)), matvecs: stats.matvecs - charged });
    [vectors, charged] = [x.data, stats.matvecs];
    onPoint?.(points[points.length - 1], vectors.slice());
  }
  if (points.length < ts.length) {
    warnings.add(
      `A curve was lost near t = ${latest.t}, however short the step; check that the family is continuous there.`,
    );
  }
  return {
    points,
    vectors,
    converged: converged && points.length === ts.length,
    warnings: [...warnings],
    backend: first.backend,
    adapter: first.adapter,
    stats: { seconds: (performance.now() - started) / 1000, ...stats },
  };
}
