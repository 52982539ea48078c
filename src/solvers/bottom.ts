import { clip } from '../filters/filter.ts';
import type { Task } from './task.ts';

/** A point at the bottom of the spectrum or a little below it, as far as can be told at once. */
export async function guessBottom({ problem, spectrum, criterion }: Task): Promise<number> {
  // Most matrices are positive semidefinite, and then zero is a better guess than any estimate.
  const guess = Math.max(criterion.origin, spectrum.enclosure[0]);
  if (guess === spectrum.enclosure[0]) return guess;
  const { nodes, bounds } = await spectrum.quadrature();
  const [bottom] = clip(bounds, spectrum.enclosure);
  // Under a constraint Lanczos does not see the eigenvalues that are ruled out.
  return nodes[0] < guess - 1e-6 || (bottom > guess && !problem.constraint) ? bottom : guess;
}
