import { throwIfAborted } from '../errors.ts';
import { andersonMatrix } from '../gallery/anderson.ts';
import { stochasticBlockModel } from '../gallery/block-model.ts';
import { icosphere } from '../gallery/icosphere.ts';
import { gridEigenvalues, gridLaplacian } from '../gallery/laplacian.ts';
import { invalid } from '../request/checks.ts';
import type { BlockFunction } from '../request/types.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import type { AssembleOptions } from './fem/elements/assemble.ts';
import type { PlaneMesh } from './fem/geometry/mesh.ts';
import { checkOptionNames } from './solve-options.ts';

/** A built-in problem. Pass `mass`, `constraints` and `nearNull`, where it has them, to `eigsh`. */
export interface GalleryProblem {
  readonly matrix: CsrMatrix;
  readonly mass?: CsrMatrix;
  /** The projector onto the vectors that are allowed. */
  readonly constraints?: BlockFunction;
  /** Vectors that the matrix nearly annihilates, column-major. */
  readonly nearNull?: Float64Array;
  /** The sides of the lattice that the rows stand for. The first coordinate runs fastest. */
  readonly grid?: readonly number[];
  /** x, y and z of each atom or vertex. */
  readonly positions?: Float64Array;
  /** Three vertices for each triangle of a surface. */
  readonly triangles?: Int32Array;
  /** The side of a glass's periodic cube. */
  readonly box?: number;
  /** The block that each node of a graph was planted in, or the species of each atom: 0 large, 1 small. */
  readonly labels?: Int32Array;
  /** The whole spectrum, ascending and with multiplicity, where it has a closed form. */
  eigenvalues?(): Float64Array;
}

interface Parameter {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly fallback?: number;
  readonly fractional?: boolean;
}

interface Family {
  readonly parameters: readonly Parameter[];
  build(values: number[], signal?: AbortSignal): GalleryProblem | Promise<GalleryProblem>;
}

const SEED: Parameter = { name: 'SEED', min: 0, max: 2 ** 32 - 1, fallback: 1 };

/** The largest problem of any family has at most about 200 million entries, which take 2.4 GB. */
const LONGEST_SIDE = { 1: 60_000_000, 2: 6000, 3: 300 };

function grid(dimensions: 1 | 2 | 3): Family {
  return {
    parameters: [{ name: 'N', min: 1, max: LONGEST_SIDE[dimensions] }],
    build([side]) {
      const sides = new Array<number>(dimensions).fill(side);
      return { matrix: gridLaplacian(sides), grid: sides, eigenvalues: () => gridEigenvalues(sides) };
    },
  };
}

function anderson(dimensions: 2 | 3, typicalDisorder: number): Family {
  return {
    parameters: [
      ...grid(dimensions).parameters,
      { name: 'DISORDER', min: 0, max: 1e6, fallback: typicalDisorder, fractional: true },
      SEED,
    ],
    build([side, disorder, seed]) {
      const sides = new Array<number>(dimensions).fill(side);
      const problem = { matrix: andersonMatrix(sides, disorder, seed), grid: sides };
      if (disorder > 0) return problem;
      return { ...problem, eigenvalues: () => gridEigenvalues(sides).map((value) => value - 2 * dimensions) };
    },
  };
}

const CELLS: Parameter = { name: 'N', min: 1, max: 1500 };
const BLOCKS: Parameter = { name: 'BLOCKS', min: 1, max: 100_000, fallback: 4 };
const LAMBDA: Parameter = { name: 'LAMBDA', min: 0, max: 1e12, fallback: 1, fractional: true };

/** A finite element problem on a built-in shape, by the equation's default element. */
async function assembled(
  meshOf: (shapes: typeof import('./fem/geometry/shapes.ts')) => PlaneMesh,
  options?: AssembleOptions,
): Promise<GalleryProblem> {
  const { assemble } = await import('./fem/elements/assemble.ts');
  return assemble(meshOf(await import('./fem/geometry/shapes.ts')), options);
}

const FAMILIES: Record<string, Family> = {
  laplacian1d: grid(1),
  laplacian2d: grid(2),
  laplacian3d: grid(3),
  // In three dimensions, the states in the middle of the band become localised at a disorder of 16.5.
  anderson: anderson(3, 16.5),
  anderson2d: anderson(2, 4),
  glass: {
    parameters: [{ name: 'ATOMS', min: 8, max: 350_000 }, SEED],
    build: async ([atoms, seed], signal) => (await import('./glass/glass.ts')).quenchGlass(atoms, seed, signal),
  },
  sbm: {
    parameters: [{ name: 'NODES', min: 1, max: 10_000_000 }, BLOCKS, SEED],
    build([nodes, blocks, seed]) {
      if (blocks <= nodes) return stochasticBlockModel(nodes, blocks, seed);
      throw invalid(`${nodes} nodes cannot fill ${blocks} blocks; ask for more nodes.`);
    },
  },
  sphere: {
    parameters: [{ name: 'LEVEL', min: 0, max: 9 }],
    async build([level]) {
      const mesh = icosphere(level);
      const { stiffness, mass } = (await import('./mesh/cotangent.ts')).cotangentMatrices(mesh, 'lumped');
      return { matrix: stiffness, mass, ...mesh };
    },
  },
  'cr-lshape': { parameters: [CELLS], build: ([n]) => assembled((shapes) => shapes.lShapeMesh(n)) },
  'cr-elasticity': {
    parameters: [CELLS, LAMBDA],
    build: ([n, lambda]) =>
      assembled((shapes) => shapes.rectangleMesh(1, 1, n, n), { equation: 'elasticity', material: { mu: 1, lambda } }),
  },
  maxwell2d: {
    parameters: [CELLS],
    build: ([n], signal) =>
      assembled((shapes) => shapes.rectangleMesh(Math.PI, Math.PI, n, n), { equation: 'maxwell', signal }),
  },
};

/** The form of a family's specs, such as `glass:ATOMS[:SEED]`. */
function usage(name: string, { parameters }: Family): string {
  const optional = parameters.filter(({ fallback }) => fallback !== undefined).length;
  const parts = parameters.map((parameter) => `${parameter.fallback === undefined ? '' : '['}:${parameter.name}`);
  return name + parts.join('') + ']'.repeat(optional);
}

export const GALLERY_FORMS = Object.entries(FAMILIES).map((entry) => usage(...entry));

function parseParameter(text: string | undefined, parameter: Parameter, form: string): number {
  const { name, min, max, fallback, fractional } = parameter;
  if (text === undefined && fallback !== undefined) return fallback;
  const value = text?.trim() ? Number(text) : NaN;
  if (value >= min && value <= max && (fractional || Number.isInteger(value))) return value;
  const wanted = `${fractional ? 'a number' : 'a whole number'} from ${min} to ${max}`;
  const given = text ? `not ${JSON.stringify(text)}` : 'but it is missing';
  throw invalid(`In gallery:${form}, ${name} must be ${wanted}, ${given}.`);
}

/**
 * Generates a built-in problem from its name and parameters, with or without the prefix `gallery:`. The same spec
 * always gives the same problem.
 *
 * @example
 * const { matrix, eigenvalues } = await gallery('laplacian3d:40');
 */
export async function gallery(spec: string, options: { signal?: AbortSignal } = {}): Promise<GalleryProblem> {
  checkOptionNames(options, ['signal']);
  throwIfAborted(options.signal);
  const [name, ...texts] = String(spec)
    .replace(/^gallery:/, '')
    .split(':');
  if (!Object.hasOwn(FAMILIES, name)) {
    throw invalid(`The gallery has no problem ${JSON.stringify(name)}; it has ${GALLERY_FORMS.join(', ')}.`);
  }
  const family = FAMILIES[name];
  const form = usage(name, family);
  if (texts.length > family.parameters.length) {
    throw invalid(`${JSON.stringify(spec)} has too many parts; write gallery:${form}.`);
  }
  const values = family.parameters.map((parameter, i) => parseParameter(texts[i], parameter, form));
  return family.build(values, options.signal);
}
