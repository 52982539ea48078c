import { invalid } from '../../../request/checks.ts';
import { centroidOf, formatPoint, type PlaneMesh, triangleCount } from '../geometry/mesh.ts';
import type { EquationDefinition } from './equations.ts';

/** What a shape is made of. Give only the constants of your equation; those left out are 1. */
export interface Material {
  /** 'laplace': the coefficient of -div(tension grad u) = value density u. */
  tension?: number;
  /** 'laplace' and 'elasticity'. */
  density?: number;
  /** 'elasticity': the Lamé constants. */
  mu?: number;
  lambda?: number;
  /** 'elasticity', in place of the Lamé constants: Young's modulus and Poisson's ratio, and which reduction to use. */
  young?: number;
  poisson?: number;
  /** 'stress', the default, is a thin plate loaded in its plane; 'strain' is the section of a long body. */
  plane?: 'stress' | 'strain';
  /** 'maxwell'. */
  permittivity?: number;
  permeability?: number;
}

/** One material, or one for each triangle, chosen by its centroid and its region. */
export type Materials = Material | ((x: number, y: number, region: number) => Material);

/**
 * All three equations read -div(flux) = value density u, with a flux that is isotropic in the gradient D of u:
 * flux = direct D + transposed D^T + trace tr(D) I.
 */
export interface Law {
  readonly direct: number;
  readonly transposed: number;
  readonly trace: number;
  readonly density: number;
}

/** Ends the reading of a material; the argument says what is wrong with it. */
export type Refusal = (problem: string) => never;

function checkConstants(material: Material, equation: EquationDefinition, refuse: Refusal): void {
  const known = equation.constants;
  if (typeof material !== 'object' || material === null)
    refuse(`is ${material}; give an object such as { ${known[0]}: 1 }`);
  for (const [name, value] of Object.entries(material)) {
    if (value === undefined) continue;
    if (!known.includes(name)) refuse(`has \`${name}\`, but '${equation.name}' takes only ${known.join(', ')}`);
    if (name === 'plane') {
      if (value !== 'stress' && value !== 'strain') refuse(`has plane = ${value}; give 'stress' or 'strain'`);
    } else if (!Number.isFinite(value)) {
      refuse(`has ${name} = ${value}; give a finite number`);
    } else if (value <= 0 && name !== 'lambda' && name !== 'poisson') {
      refuse(`is impossible: ${name} must be positive, not ${value}`);
    }
  }
}

function lawOf(material: Material, equation: EquationDefinition, where: () => string): Law {
  const refuse: Refusal = (problem) => {
    throw invalid(`The material${where()} ${problem}.`);
  };
  checkConstants(material, equation, refuse);
  return equation.law(material, refuse);
}

/** The law of each triangle. */
export function lawsOf(mesh: PlaneMesh, equation: EquationDefinition, materials: Materials = {}): Law[] {
  const length = triangleCount(mesh);
  if (typeof materials !== 'function') return new Array<Law>(length).fill(lawOf(materials, equation, () => ''));
  return Array.from({ length }, (_, t) => {
    const centroid = centroidOf(mesh, t);
    const region = mesh.regions?.[t] ?? 0;
    return lawOf(materials(...centroid, region), equation, () => ` at ${formatPoint(centroid)}, in region ${region},`);
  });
}

/** The least `direct` coefficient of any triangle. */
export function softest(laws: readonly Law[]): number {
  return laws.reduce((least, { direct }) => Math.min(least, direct), Infinity);
}

/** Writes the flux of a gradient. Both hold x and y for each component of the field. */
export function fluxOf({ direct, transposed, trace }: Law, gradient: Float64Array, into: Float64Array): void {
  for (let p = 0; p < gradient.length; p++) into[p] = direct * gradient[p];
  if (gradient.length === 2) return;
  const pressure = trace * (gradient[0] + gradient[3]);
  into[0] += transposed * gradient[0] + pressure;
  into[1] += transposed * gradient[2];
  into[2] += transposed * gradient[1];
  into[3] += transposed * gradient[3] + pressure;
}
