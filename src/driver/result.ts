// From a solver's answer to the caller's result.
import { take } from '../block/columns.ts';
import { times } from '../block/operator.ts';
import { precisionOf } from '../block/problem.ts';
import { measure } from '../block/residuals.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { adapterName } from '../problem/engines.ts';
import { scaleRows, toOuter } from '../problem/scaling.ts';
import type { Session } from '../problem/session.ts';
import { invalid } from '../request/checks.ts';
import { countOf, DEFAULT_TOL } from '../request/request.ts';
import type { EigenResult, EigshOptions, Stats } from '../request/types.ts';
import { succeeded } from '../solvers/task.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import type { Attempt } from './attempt.ts';

/** A result before its `vector` method and its clock are added. */
export type Findings = Omit<EigenResult, 'vector'>;

type Numbers = Pick<EigenResult, 'values' | 'residuals' | 'errorBounds'>;

export function statsOf({ problem: { ws, meter } }: Pick<Session, 'problem'>, profile?: boolean): Stats {
  const { readbacks, bytesRead, peakBytes, waitSeconds } = ws.counters;
  const { iterations, matvecs } = meter;
  const stats = {
    seconds: 0,
    iterations,
    matvecs,
    readbacks,
    bytesReadWhileIterating: bytesRead,
    peakDeviceBytes: peakBytes,
  };
  return profile ? { ...stats, phases: { ...meter.seconds, other: 0, waiting: waitSeconds } } : stats;
}

/** The cost of two parts of one call, run one after the other. */
export function addStats(first: Stats, second: Stats): Stats {
  const sum = <T extends object>(a: T, b: T): T =>
    Object.fromEntries(Object.entries(a).map(([key, value]) => [key, value + (b[key as keyof T] ?? 0)])) as T;
  const { phases, ...counts } = first;
  const total = { ...sum(counts, second), peakDeviceBytes: Math.max(first.peakDeviceBytes, second.peakDeviceBytes) };
  return phases && second.phases ? { ...total, phases: sum(phases, second.phases) } : total;
}

/** The answer's numbers in the caller's terms, ascending, and its vectors in that order, still on the device. */
async function collect(session: Session, attempt: Attempt): Promise<Numbers & { block: Block }> {
  const { frame } = session;
  const { task, pairs, verdict, errors } = attempt;
  const { problem, goal } = task;
  const { ws, locked, precision, mass } = problem;
  const order = frame.scale > 0 ? [...verdict.wanted] : [...verdict.wanted].reverse();
  const taken = (list: Float64Array): Float64Array => Float64Array.from(order, (j) => list[j]);
  ws.free(pairs.residualBlock);
  const found = take(ws, pairs.vectors, order, precision);

  const nulls = new Float64Array(widthOf(locked)).fill(goal.origin);
  const known = nulls.length > 0 ? await measure(session.problem, locked, nulls) : { reported: nulls };
  // Residuals that were computed in single precision are not quite those of the vectors returned.
  const { residuals, reported } =
    precisionOf(pairs.vectors) === precision
      ? { residuals: taken(pairs.residuals), reported: taken(pairs.reported) }
      : await measure(problem, found, taken(pairs.values));
  const bounds = errors ? taken(errors) : residuals.map((residual) => residual / Math.sqrt(mass?.lowest ?? 1));
  // A Laplacian has no negative eigenvalue, and one made by rounding must not follow the exact zeros.
  const least = nulls.length > 0 ? 0 : -Infinity;
  const values = Float64Array.from([...nulls, ...taken(pairs.values)], (x) => Math.max(least, toOuter(frame, x)));
  const size = Math.abs(frame.scale);
  const roundings = order.map((j) => Math.min(4 * goal.rounding, 64 * (pairs.roundings?.[j] ?? Infinity)));
  const errorBound = (bound: number, j: number): number =>
    (bound + (roundings[j - nulls.length] ?? 0) / Math.sqrt(mass?.lowest || 1)) / size +
    Number.EPSILON * Math.abs(values[j]);
  return {
    values,
    residuals: Float64Array.from([...known.reported, ...reported], (residual) => residual / size),
    errorBounds: Float64Array.from([...nulls.map(() => 0), ...bounds], errorBound),
    block: [...locked, ...found],
  };
}

function warningsOf({ frame, input }: Session, attempt: Attempt, numbers: Numbers, options: EigshOptions): string[] {
  const { status, verdict, completeness } = attempt;
  const { tol = DEFAULT_TOL } = options;
  const count = countOf(options);
  const scale = verdict.scale / Math.abs(frame.scale);
  const worst = numbers.residuals.reduce((max, residual) => Math.max(max, residual), 0);
  const reached = scale > 0 ? `${(worst / scale).toPrecision(2)} of the eigenvalues' size` : worst.toPrecision(2);
  const warnings = [];
  // Where only zeros were seen, `tol` has no scale, and the rounding of one product stands in for it.
  const missed = scale > 0 ? worst > tol * scale : verdict.worst > 8 * verdict.rounding;
  if (status === 'floor' && missed) {
    warnings.push(`Rounding holds the residuals at ${reached}, above \`tol\`; the error bounds are still true.`);
  } else if (status === 'limit') {
    warnings.push(`Stopped by \`maxIterations\` with residuals up to ${reached}; raise it to go on.`);
  } else if (status === 'stalled') {
    const cause =
      'the wanted eigenvalues are too close to others, or the matrix is too ill-conditioned for this method';
    warnings.push(`Stagnated with residuals up to ${reached}: ${cause}. Try another \`method\` or a looser \`tol\`.`);
  } else if (status === 'incomplete') {
    warnings.push('An inertia count shows an eigenvalue that was not found; try another `method`, or ask for more.');
  }
  if (input.operator && worst > 0 && numbers.values.every((value, j) => Math.abs(value) <= numbers.errorBounds[j])) {
    warnings.push(
      `The values are zero to within their error bounds, of up to ${Math.max(...numbers.errorBounds).toPrecision(2)}.`,
    );
  }
  if (succeeded(attempt) && completeness === 'unchecked' && options.completeness !== 'unchecked') {
    warnings.push(
      'An eigenvalue may be missing: some lie too near the edge of what was asked for the check to decide.',
    );
  }
  if (options.completeness === 'proved' && completeness === 'checked') {
    warnings.push('Completeness is checked but not proved: there is no inertia count for this problem.');
  }
  if (count && numbers.values.length < count.k && succeeded(attempt)) {
    warnings.push(`The problem has only ${numbers.values.length} eigenvalues, fewer than \`${count.name}\`.`);
  }
  return warnings;
}

/** Hands the vectors over as a buffer on the session's device. */
async function toBuffer({ problem: { ws }, frame, upload }: Session, block: Block): Promise<GPUBuffer> {
  const { exportBlock } = await import('../engine/webgpu/interop.ts');
  const unscale = frame.roots && upload(diagonalMatrix(frame.roots.map((root) => 1 / root)));
  return exportBlock(ws, unscale ? await times(ws, unscale, block) : block);
}

export async function findingsOf(session: Session, attempt: Attempt, options: EigshOptions): Promise<Findings> {
  const { input, problem, frame } = session;
  const { ws } = problem;
  const { block, ...real } = await collect(session, attempt);
  const stats = statsOf(session, options.profile);
  const buffer = options.output === 'gpu' ? await toBuffer(session, block) : undefined;
  const vectors = buffer ? new Float64Array(0) : scaleRows(frame.roots, await ws.download(block), -1);
  const numbers = input.complex
    ? (await import('../problem/complex.ts')).complexPairs(input, { ...real, vectors }, options)
    : { ...real, vectors };
  return {
    ...numbers,
    ...(buffer && { buffer }),
    rows: input.order,
    converged: succeeded(attempt),
    completeness: attempt.completeness,
    warnings: warningsOf(session, attempt, numbers, options),
    backend: ws.engine.backend,
    adapter: adapterName(ws.engine),
    method: attempt.method,
    stats,
  };
}

/** Completes a result whose call began at `started`, on the clock of `performance.now`. */
export function resultOf(findings: Findings, started: number): EigenResult {
  const { rows, values, vectors, buffer } = findings;
  const seconds = (performance.now() - started) / 1000;
  const { phases } = findings.stats;
  const other = phases && Math.max(0, seconds - phases.filter - phases.orthonormalize - phases.rayleighRitz);
  const stats = { ...findings.stats, seconds, ...(phases && { phases: { ...phases, other: other ?? 0 } }) };
  const vector = (i: number): Float64Array => {
    if (buffer) throw invalid("With `output: 'gpu'` the vectors are in `buffer`.");
    if (!Number.isInteger(i) || i < 0 || i >= values.length) {
      throw invalid(`There is no vector ${i}: the result has ${values.length}, counted from 0.`);
    }
    return vectors.subarray(i * rows, (i + 1) * rows);
  };
  return { ...findings, stats, vector };
}
