// The methods by name. Each is a file of src/solvers/methods, loaded when a call first needs it.
import { WebeigsError } from '../errors.ts';
import type { Method } from '../request/types.ts';
import type { MethodDefinition, Solver, Task } from '../solvers/task.ts';

const FILES: Record<Method, () => Promise<{ method: MethodDefinition }>> = {
  dense: () => import('../solvers/dense.ts'),
  chebyshev: () => import('../solvers/subspace/chebyshev.ts'),
  lanczos: () => import('../solvers/krylov/lanczos.ts'),
  lobpcg: () => import('../solvers/descent/lobpcg.ts'),
  'shift-invert': () => import('../solvers/krylov/shift-invert.ts'),
  davidson: () => import('../solvers/subspace/davidson.ts'),
  heart: () => import('../solvers/krylov/heart.ts'),
  'inexact-inverse': () => import('../solvers/krylov/inexact-inverse.ts'),
  'trace-penalty': () => import('../solvers/descent/trace-penalty.ts'),
  'implicit-lanczos': () => import('../solvers/krylov/implicit-lanczos.ts'),
  'guided-lanczos': () => import('../solvers/krylov/guided-lanczos.ts'),
};

export const METHODS = Object.keys(FILES) as Method[];

/** Why a method cannot do a task, with one that can. */
function obstacle({ targets, mass, needsMatrix }: MethodDefinition, { problem, goal, host }: Task): string | undefined {
  const general = problem.mass && !problem.mass.inverse ? 'shift-invert' : 'chebyshev';
  const instead = (method: string): string => `use \`method: '${method}'\`, or leave \`method\` out`;
  if (!targets.includes(goal.target.kind)) {
    const served = targets.map((kind) => (kind === 'smallest' ? '`smallest`, `largest`' : `\`${kind}\``));
    return `serves ${served.join(', ')} but not \`${goal.target.kind}\`; ${instead(general)}`;
  }
  if (general === 'shift-invert' && !host)
    return 'cannot take an operator with a singular mass, nor can another; give the matrix itself';
  if (needsMatrix && !host) return `needs the entries of the matrix, which an operator hides; ${instead('lanczos')}`;
  if (needsMatrix && problem.constraint && !problem.constraint.excluded && !problem.constraint.invariant) {
    return `cannot follow a projector that does not commute with the matrix; ${instead('lobpcg')}`;
  }
  if (problem.mass && mass === 'diagonal') return `takes only a diagonal mass; ${instead(general)}`;
  if (general === 'shift-invert' && mass !== 'any')
    return `needs a mass that is far from singular; ${instead(general)}`;
  return undefined;
}

export async function canRun(method: Method, task: Task): Promise<boolean> {
  return obstacle((await FILES[method]()).method, task) === undefined;
}

export async function solverFor(method: Method, task: Task): Promise<Solver> {
  const definition = (await FILES[method]()).method;
  const reason = obstacle(definition, task);
  if (reason) throw new WebeigsError('UNSUPPORTED', `The method '${method}' ${reason}.`);
  return definition.solver();
}
