// From a session and a request to the task that a solver is given.

import { toBlock } from '../block/columns.ts';
import { epsilonOf, lock, type Problem } from '../block/problem.ts';
import { embedded } from '../dense/complex.ts';
import { type Dense, tabulate } from '../dense/matrix.ts';
import type { Range } from '../filters/filter.ts';
import { isGpuOperator } from '../problem/input.ts';
import { scaleRange, scaleValue } from '../problem/scaling.ts';
import type { Session } from '../problem/session.ts';
import { scaledColumns } from '../problem/vectors.ts';
import { invalid } from '../request/checks.ts';
import { countName, type Request, type Wanted } from '../request/request.ts';
import type { Reporter, Settings, Task } from '../solvers/task.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import { outside, type Target } from '../spectrum/convergence.ts';
import { SpectrumEstimate } from '../spectrum/estimate.ts';

/** The target as solvers see it. A session for the largest eigenvalues has negated the matrix. */
export function scaledTarget({ scaling, enclosure }: Session, target: Wanted): Target {
  if (target.kind === 'interval') return { kind: 'interval', interval: scaleRange(scaling, target.interval) };
  const { k } = target;
  if (target.kind !== 'near') return { kind: 'smallest', k };
  return { kind: 'near', centre: Math.min(scaleValue(scaling, target.centre), enclosure?.[1] ?? Infinity), k };
}

async function settingsOf(session: Session, request: Request): Promise<Settings> {
  const { problem, scaling, input } = session;
  const { roots } = scaling;
  const { blockSize, basisSize, degree, damping, preconditioner: given } = request;
  let preconditioner = given as Settings['preconditioner'];
  if (typeof given === 'function' || isGpuOperator(given)) {
    const { gpuOperatorMap, hostFunctionMap } = await import('../problem/operators.ts');
    const scale = Math.abs(1 / scaling.scale);
    const conjugation = { roots, powers: [1, 1], rows: problem.rows, scale, signal: problem.signal } as const;
    preconditioner = isGpuOperator(given)
      ? await gpuOperatorMap(session.ws, given, roots && session.upload(diagonalMatrix(roots)))
      : hostFunctionMap(problem.ws, '`preconditioner`', given, conjugation);
  }
  const chosen = request.nearNull && (await scaledColumns(session, 'nearNull', request.nearNull));
  const smooth = input.graph && (await import('../problem/null-space.ts')).nullEntries;
  const nearNull = (): Dense => {
    const entries = input.graph && smooth?.(input.graph);
    const step = input.complex ? 2 : 1;
    const vectors = chosen ?? tabulate(input.order, 1, (i) => (entries?.[i] ?? 1) * (roots?.[step * i] ?? 1));
    // Multigrid works on the real form, in which z and iz are two vectors.
    return input.complex ? embedded(vectors) : vectors;
  };
  return { blockSize, basisSize, degree, damping, preconditioner, nearNull };
}

/**
 * Lagrange multipliers leave fewer finite eigenvalues than the rank of the mass. They are counted only if a solve may
 * come near to using them all.
 */
async function withFiniteDimension(problem: Problem, k = 0): Promise<Problem> {
  if (!problem.pencil?.singularMass || problem.dimension > 500 + 10 * k) return problem;
  const finite = await (await problem.inertia?.())?.countBelow(Infinity);
  return finite ? { ...problem, dimension: Math.min(problem.dimension, finite) } : problem;
}

export async function taskOf(session: Session, request: Request, reporter: Reporter): Promise<Task> {
  const { scaling, enclosure } = session;
  const { constraints, bounds, target: asked } = request;
  let problem = await withFiniteDimension(session.problem, asked.k);
  if (constraints)
    problem = await (await import('../problem/constraints.ts')).constrained({ ...session, problem }, constraints);
  if (asked.k && asked.k > problem.dimension) {
    const kind = constraints ? 'eigenvalues within the constraints' : 'finite eigenvalues';
    throw invalid(`\`${countName(asked)}\` is ${asked.k}, but the number of ${kind} is only ${problem.dimension}.`);
  }
  const target = scaledTarget(session, asked);
  const focus: Range | undefined =
    target.kind === 'interval' ? target.interval : target.kind === 'near' ? [target.centre, target.centre] : undefined;
  const given = bounds?.every(Number.isFinite) ? scaleRange(scaling, bounds) : undefined;
  return {
    problem,
    criterion: {
      target,
      tol: request.tol,
      origin: scaleValue(scaling, 0),
      rounding: epsilonOf(problem) * session.norm,
      grading: problem.grading?.ratio,
    },
    spectrum: new SpectrumEstimate(problem, { enclosure, focus, given }),
    settings: await settingsOf(session, request),
    reporter,
  };
}

/** Locks the null vectors of a graph's Laplacian, if the target takes them in. They belong to the answer. */
export async function withNullSpace({ input: { graph }, scaling }: Session, task: Task): Promise<Task> {
  const { problem, criterion } = task;
  const { target } = criterion;
  const wanted = target.kind === 'interval' ? outside(target.interval, 0) <= 0 : target.kind === 'smallest';
  if (!graph || !wanted || scaling.scale < 0 || problem.constraint || problem.mass) return task;
  const most = target.kind === 'interval' ? Infinity : target.k;
  const vectors = (await import('../problem/null-space.ts')).nullVectors(graph, most, scaling.roots);
  const rest = target.kind === 'interval' ? target : { ...target, k: target.k - vectors.cols };
  return { ...task, problem: lock(problem, toBlock(problem, vectors)), criterion: { ...criterion, target: rest } };
}
