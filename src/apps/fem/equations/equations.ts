// The equations. The rest of webeigs/fem knows them only through these records.
import type { CsrMatrix } from '../../../sparse/csr.ts';
import type { AssembledProblem } from '../elements/assemble.ts';
import type { ElementKind } from '../elements/elements.ts';
import type { Space } from '../elements/space.ts';
import { clampedForm, lameConstants, rigidMotions } from './elasticity.ts';
import { discreteGradient, helmholtzProjector } from './helmholtz.ts';
import type { Law, Material, Refusal } from './materials.ts';
import type { Model } from './model.ts';

/** A membrane, a body that moves in its plane, or an electromagnetic cavity. */
export type Equation = 'laplace' | 'elasticity' | 'maxwell';

export interface EquationDefinition {
  readonly name: Equation;
  /** Of the field. */
  readonly components: 1 | 2;
  /** The fields of `Material` that it reads. */
  readonly constants: readonly string[];
  /** The elements that can discretise it, the preferred one first. */
  readonly elements: readonly ElementKind[];
  /** Why no part of the boundary may be free, if that is so. */
  readonly refusesFreeEdge?: string;
  law(material: Material, refuse: Refusal): Law;
  /** The laws in a form that nonconforming elements can take, if the model has one. */
  nonconformingLaws?(model: Model): readonly Law[] | undefined;
  /** What the solver must know of the fields that have no energy. */
  nullSpace?(space: Space, mass: CsrMatrix, signal?: AbortSignal): Promise<Partial<AssembledProblem>>;
  /** How many dimensions of the space those constraints take away. */
  constrained?(space: Space): number;
}

export const EQUATIONS: Record<Equation, EquationDefinition> = {
  laplace: {
    name: 'laplace',
    components: 1,
    constants: ['tension', 'density'],
    elements: ['crouzeix-raviart', 'linear'],
    law: ({ tension = 1, density = 1 }) => ({ direct: tension, transposed: 0, trace: 0, density }),
    nonconformingLaws: ({ laws }) => laws,
  },
  elasticity: {
    name: 'elasticity',
    components: 2,
    constants: ['mu', 'lambda', 'young', 'poisson', 'plane', 'density'],
    elements: ['crouzeix-raviart', 'linear'],
    law(material, refuse) {
      const [mu, lambda] = lameConstants(material, refuse);
      return { direct: mu, transposed: mu, trace: lambda, density: material.density ?? 1 };
    },
    nonconformingLaws: ({ laws, hasFreeEdge }) => (hasFreeEdge ? undefined : clampedForm(laws)),
    nullSpace: async (space) => ({ nearNull: rigidMotions(space) }),
  },
  maxwell: {
    name: 'maxwell',
    components: 2,
    constants: ['permittivity', 'permeability'],
    elements: ['edge'],
    refusesFreeEdge: "A cavity's whole wall must conduct; leave `boundary` at 'fixed'.",
    // (D - D^T) : D is the square of the curl.
    law: ({ permittivity: density = 1, permeability: mu = 1 }) => ({
      direct: 1 / mu,
      transposed: -1 / mu,
      trace: 0,
      density,
    }),
    nullSpace: async (space, mass, signal) => ({ constraints: await helmholtzProjector(space, mass, signal) }),
    constrained: (space) => discreteGradient(space).cols,
  },
};
