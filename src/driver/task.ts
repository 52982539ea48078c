// From a session and the caller's options to the task that a solver is given.
import { epsilonOf, type Problem } from '../block/problem.ts';
import { type Dense, tabulate } from '../dense/matrix.ts';
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import { isGpuOperator } from '../problem/input.ts';
import { innerRange, toInner } from '../problem/scaling.ts';
import type { Session } from '../problem/session.ts';
import { innerColumns } from '../problem/vectors.ts';
import { countOf, DEFAULT_TOL } from '../request/request.ts';
import type { EigshOptions } from '../request/types.ts';
import type { Settings, Task } from '../solvers/task.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import type { Target } from '../spectrum/convergence.ts';
import { Spectrum } from '../spectrum/estimate.ts';
import type { Factoriser } from '../spectrum/factoriser.ts';

/** The target in the session's frame. */
export function targetOf({ frame, input, enclosure, problem }: Session, options: EigshOptions): Target {
  if (options.interval) return { kind: 'interval', interval: innerRange(frame, options.interval) };
  const k = (countOf(options)?.k ?? 0) * (input.complex ? 2 : 1);
  if (options.near === undefined) return { kind: 'smallest', k };
  const centre = toInner(frame, options.near);
  const semidefinite = input.graph || (enclosure && !problem.grading && enclosure[0] >= toInner(frame, 0) - 1e-12);
  if (centre <= (enclosure?.[0] ?? -Infinity) || (semidefinite && options.near <= 0)) return { kind: 'smallest', k };
  return { kind: 'near', centre: Math.min(centre, enclosure?.[1] ?? centre), k };
}

export function spectrumOf({ frame, enclosure }: Session, problem: Problem, focus?: Range, bounds?: Range): Spectrum {
  const given = bounds?.every(Number.isFinite) ? innerRange(frame, bounds) : undefined;
  return new Spectrum(problem, { enclosure, focus, given });
}

/** The factoriser of a session. Ordering is costly, so after giving up it is tried again only for a far higher limit. */
export function factoriserOf({ host }: Session, signal?: AbortSignal): Task['factoriser'] {
  let made: Factoriser | undefined;
  let refusedAt = 0;
  return async (maxFlops = Infinity) => {
    if (host && !made && maxFlops > 4 * refusedAt) {
      const { Factoriser } = await import('../spectrum/factoriser.ts');
      try {
        made = Factoriser.within(host, maxFlops, signal);
      } catch (error) {
        if (maxFlops === Infinity || !(error instanceof WebeigsError && error.code === 'TOO_LARGE')) throw error;
      }
      refusedAt = maxFlops;
    }
    return made && (maxFlops === Infinity || (made.analysis.flops <= maxFlops && made.fits)) ? made : undefined;
  };
}

async function settingsOf(session: Session, options: EigshOptions): Promise<Settings> {
  const { problem, frame, input } = session;
  const { blockSize, basisSize, degree, damping, preconditioner: given } = options;
  let preconditioner = given as Settings['preconditioner'];
  if (typeof given === 'function' || isGpuOperator(given)) {
    const { gpuOperatorMap, hostFunctionMap } = await import('../problem/operators.ts');
    const { roots } = frame;
    const conjugation = { roots, powers: [1, 1], order: input.order, scale: Math.abs(1 / frame.scale) } as const;
    preconditioner = isGpuOperator(given)
      ? await gpuOperatorMap(problem.ws, given, roots && session.upload(diagonalMatrix(roots)))
      : hostFunctionMap(problem.ws, '`preconditioner`', given, conjugation);
  }
  const chosen = options.nearNull && (await innerColumns(session, 'nearNull', options.nearNull));
  const smooth = input.graph && (await import('../problem/null-space.ts')).nullEntries;
  const nearNull = (): Dense => {
    const entries = input.graph && smooth?.(input.graph);
    return chosen ?? tabulate(problem.rows, 1, (i) => (entries?.[i] ?? 1) * (frame.roots?.[i] ?? 1));
  };
  return { blockSize, basisSize, degree, damping, preconditioner, nearNull };
}

export async function taskOf(session: Session, problem: Problem, target: Target, options: EigshOptions): Promise<Task> {
  const { meter } = problem;
  const { maxIterations = Infinity, tol = DEFAULT_TOL, onProgress } = options;
  const focus: Range | undefined =
    target.kind === 'interval' ? target.interval : target.kind === 'near' ? [target.centre, target.centre] : undefined;
  const copies = session.input.complex ? 2 : 1;
  const limit = meter.iterations + maxIterations;
  return {
    problem,
    // Forming complex vectors mixes the real ones of an eigenvalue, and with them their residuals.
    goal: {
      target,
      tol: tol / copies ** 2,
      origin: toInner(session.frame, 0),
      rounding: epsilonOf(problem) * session.norm,
      grading: problem.grading?.ratio,
    },
    spectrum: spectrumOf(session, problem, focus, options.bounds),
    settings: await settingsOf(session, options),
    stage: 'iterating',
    host: session.host,
    factoriser: factoriserOf(session, options.signal),
    iterated(phase, converged, wanted, residual) {
      if (meter.iterations >= limit) return false;
      const iteration = ++meter.iterations;
      onProgress?.({
        phase,
        iteration,
        converged: Math.floor(converged / copies),
        wanted: Math.ceil(wanted / copies),
        residual,
      });
      return iteration < limit;
    },
  };
}
