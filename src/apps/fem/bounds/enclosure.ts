import type { Dense } from '../../../dense/matrix.ts';
import type { SolveOptions } from '../../solve-options.ts';
import { vertexValues } from '../elements/fields.ts';
import { createSpace, type Space } from '../elements/space.ts';
import { mapColumns } from '../linear-algebra.ts';
import { lowestModes, ROUGH_TOL, type Solution } from '../lowest-modes.ts';
import type { ShapeModes } from '../types.ts';
import { lowerBounds, upperBounds } from './bounds.ts';

type Enclosure = Pick<ShapeModes, 'lower' | 'upper' | 'warnings'>;

/** Why a bound is not given. */
export const WITHHELD = {
  cavity: 'There are no bounds for a cavity: the values of edge elements may lie on either side of the true ones.',
  freeEdge: 'There is no lower bound for an elastic body with a free edge: the theory needs it clamped all round.',
  unproved: 'There is no lower bound, as the solver did not prove that it found the lowest values of the mesh.',
};

/** The modes of `known` in linear elements, made continuous by averaging at the vertices. */
function averaged({ space, pairs }: Solution, linear: Space): Dense {
  return mapColumns(pairs.vectors, linear.size, (x) =>
    vertexValues(space, x).filter((_, p) => linear.ofNode[Math.floor(p / linear.components)] >= 0),
  );
}

/** The solution by linear elements on the same mesh, or undefined if they have no unknowns there. */
async function conformingSolution(known: Solution, settings: SolveOptions): Promise<Solution | undefined> {
  if (known.space.element.conforming) return known;
  const space = createSpace(known.space.model, 'linear');
  const count = known.pairs.values.length;
  if (space.size === 0) return undefined;
  // Any vectors give an upper bound, so this solve need be neither exact nor complete.
  const rough = { ...settings, tol: ROUGH_TOL, completeness: 'unchecked' } as const;
  return space.size > count
    ? lowestModes(space, count, rough, averaged(known, space))
    : lowestModes(space, space.size, rough);
}

async function nonconformingSolution(known: Solution, settings: SolveOptions): Promise<Solution> {
  if (!known.space.element.conforming) return known;
  const space = createSpace(known.space.model, 'crouzeix-raviart');
  return lowestModes(space, known.pairs.values.length, settings);
}

/** Crouzeix-Raviart elements bound from below and linear ones from above. One of the two has been solved with. */
export async function encloseValues(solution: Solution, settings: SolveOptions): Promise<Enclosure> {
  const { model, element } = solution.space;
  if (!element.nodal) return { warnings: [WITHHELD.cavity] };
  const count = solution.pairs.values.length;

  const linear = await conformingSolution(solution, settings);
  const upper = linear ? upperBounds(linear, count) : new Float64Array(count).fill(Infinity);
  const warnings = upper.includes(Infinity)
    ? ['The mesh is too coarse to bound every value from above; refine it.']
    : [];
  if (!model.equation.nonconformingLaws?.(model)) return { upper, warnings: [...warnings, WITHHELD.freeEdge] };

  const lower = lowerBounds(await nonconformingSolution(solution, settings));
  return lower ? { lower, upper, warnings } : { upper, warnings: [...warnings, WITHHELD.unproved] };
}
