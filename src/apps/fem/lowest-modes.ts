import { eigsh } from '../../api/eigsh.ts';
import type { Dense } from '../../dense/matrix.ts';
import type { EigenResult } from '../../request/types.ts';
import type { SolveOptions } from '../solve-options.ts';
import { assembleProblem } from './elements/assemble.ts';
import type { Space } from './elements/space.ts';
import type { Pairs, Pencil } from './linear-algebra.ts';

/** A space with approximations to its lowest modes. */
export interface Level {
  readonly space: Space;
  readonly pairs: Pairs;
}

/** A level that `eigsh` has solved. */
export interface Solution extends Level {
  readonly pencil: Pencil;
  readonly result: EigenResult;
}

/** The `tol` of a solve that only prepares or bounds another. The error of its values is about the square of this. */
export const ROUGH_TOL = 1e-5;

export async function lowestModes(space: Space, k: number, options: SolveOptions, start?: Dense): Promise<Solution> {
  const { matrix, ...problem } = await assembleProblem(space, options.signal);
  const result = await eigsh(matrix, { ...options, ...problem, smallest: k, initial: start?.data });
  const { values, rows, vectors } = result;
  const pairs = { values, vectors: { rows, cols: values.length, data: vectors } };
  return { space, pairs, pencil: { matrix, mass: problem.mass }, result };
}
