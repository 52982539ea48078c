import { invalid } from '../../../request/checks.ts';
import { centroidOf, formatPoint, type PlaneMesh, triangleCount } from '../geometry/mesh.ts';

/** A membrane, a body that moves in its plane, or an electromagnetic cavity. */
export type Equation = 'laplace' | 'elasticity' | 'maxwell';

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
type Refusal = (problem: string) => never;

const CONSTANTS: Record<Equation, readonly string[]> = {
  laplace: ['tension', 'density'],
  elasticity: ['mu', 'lambda', 'young', 'poisson', 'plane', 'density'],
  maxwell: ['permittivity', 'permeability'],
};

function checkConstants(material: Material, equation: Equation, refuse: Refusal): void {
  const known = CONSTANTS[equation];
  if (typeof material !== 'object' || material === null)
    refuse(`is ${material}; give an object such as { ${known[0]}: 1 }`);
  for (const [name, value] of Object.entries(material)) {
    if (value === undefined) continue;
    if (!known.includes(name)) refuse(`has \`${name}\`, but '${equation}' takes only ${known.join(', ')}`);
    if (name === 'plane') {
      if (value !== 'stress' && value !== 'strain') refuse(`has plane = ${value}; give 'stress' or 'strain'`);
    } else if (!Number.isFinite(value)) {
      refuse(`has ${name} = ${value}; give a finite number`);
    } else if (value <= 0 && name !== 'lambda' && name !== 'poisson') {
      refuse(`is impossible: ${name} must be positive, not ${value}`);
    }
  }
}

function lameConstants({ mu, lambda, young, poisson, plane }: Material, refuse: Refusal): [mu: number, lambda: number] {
  if ((young ?? poisson ?? plane) === undefined) {
    const [shear, first] = [mu ?? 1, lambda ?? 1];
    if (first <= -shear) refuse(`is impossible: lambda must exceed -mu = ${-shear}, not be ${first}`);
    return [shear, first];
  }
  if (young === undefined || poisson === undefined || (mu ?? lambda) !== undefined) {
    refuse('needs either mu and lambda, or young and poisson with an optional plane');
  }
  if (poisson <= -1 || poisson > 0.5 || (poisson === 0.5 && plane === 'strain')) {
    refuse(`is impossible: Poisson's ratio must lie between -1 and 0.5, not be ${poisson}`);
  }
  const shear = young / (2 * (1 + poisson));
  return [shear, (2 * shear * poisson) / (plane === 'strain' ? 1 - 2 * poisson : 1 - poisson)];
}

function lawOf(material: Material, equation: Equation, where: () => string): Law {
  const refuse: Refusal = (problem) => {
    throw invalid(`The material${where()} ${problem}.`);
  };
  checkConstants(material, equation, refuse);
  const { tension = 1, density = 1, permittivity = 1, permeability = 1 } = material;
  if (equation === 'laplace') return { direct: tension, transposed: 0, trace: 0, density };
  // (D - D^T) : D is the square of the curl.
  if (equation === 'maxwell')
    return { direct: 1 / permeability, transposed: -1 / permeability, trace: 0, density: permittivity };
  const [mu, lambda] = lameConstants(material, refuse);
  return { direct: mu, transposed: mu, trace: lambda, density };
}

/** The law of each triangle. */
export function lawsOf(mesh: PlaneMesh, equation: Equation, materials: Materials = {}): Law[] {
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

/**
 * Elasticity in a form that Crouzeix-Raviart elements can take. They obey no Korn inequality, so the energy must hold
 * the whole gradient. Adding m (tr(D)^2 - D^T : D) = 2 m det D achieves that, and changes nothing for a clamped
 * body, over which det D integrates to zero. With m the least mu, the energy is at least m |D|^2 in every triangle;
 * for one material it is mu |D|^2 + (mu + lambda) tr(D)^2.
 */
export function clampedForm(laws: readonly Law[]): Law[] {
  const m = softest(laws);
  return laws.map((law) => ({ ...law, transposed: law.transposed - m, trace: law.trace + m }));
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
