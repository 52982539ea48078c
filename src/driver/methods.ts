// The methods by name. Each is loaded when a call first needs it.
import { hasPolynomials } from '../block/problem.ts';
import { WebeigsError } from '../errors.ts';
import type { Method } from '../request/types.ts';
import type { MethodDefinition, Solver, Task } from '../solvers/task.ts';

const FILES: Record<Method, () => Promise<{ method: MethodDefinition }>> = {
  dense: () => import('../solvers/dense.ts'),
  chebyshev: () => import('../solvers/subspace/iteration.ts'),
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

export const definitionOf = async (method: Method): Promise<MethodDefinition> => (await FILES[method]()).method;

/** Why a method cannot do a task, with one that can. */
function obstacle({ targets, mass, factorises }: MethodDefinition, { problem, criterion }: Task): string | undefined {
  const general = hasPolynomials(problem) ? 'chebyshev' : 'shift-invert';
  const instead = (method: string): string => `use \`method: '${method}'\`, or leave \`method\` out`;
  if (!targets.includes(criterion.target.kind)) {
    const served = targets.map((kind) => (kind === 'smallest' ? '`smallest`, `largest`' : `\`${kind}\``));
    return `serves ${served.join(', ')} but not \`${criterion.target.kind}\`; ${instead(general)}`;
  }
  if (general === 'shift-invert' && !problem.pencil)
    return 'cannot take an operator with a singular mass, nor can another; give the matrix itself';
  if (factorises && !problem.pencil)
    return `needs the entries of the matrix, which an operator hides; ${instead('lanczos')}`;
  if (factorises && !problem.factors) {
    return `cannot follow a projector that does not commute with the matrix; ${instead('lobpcg')}`;
  }
  if (general === 'shift-invert' && mass !== 'any')
    return `needs a mass that is far from singular; ${instead(general)}`;
  return undefined;
}

export const canRun = async (method: Method, task: Task) => obstacle(await definitionOf(method), task) === undefined;

export async function solverFor(method: Method, task: Task): Promise<Solver> {
  const definition = await definitionOf(method);
  const reason = obstacle(definition, task);
  if (reason) throw new WebeigsError('UNSUPPORTED', `The method '${method}' ${reason}.`);
  return definition.solver(task);
}
