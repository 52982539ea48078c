// The shape, the materials and the supports of `webeigs fem`, from their spellings on the command line.

import { InvalidArgumentError } from 'commander';
import type { Material, Materials } from '../apps/fem/equations/materials.ts';
import type { Boundary } from '../apps/fem/equations/model.ts';
import type { PlaneMesh } from '../apps/fem/geometry/mesh.ts';
import type { ShapeModesOptions } from '../apps/fem/types.ts';
import { parseNumber } from '../io/number.ts';
import { quote } from '../io/text.ts';
import { invalid } from '../request/checks.ts';
import { flag, positiveNumber } from './command.ts';
import { sourceOf } from './input.ts';
import { printWarnings, signal } from './session.ts';

export const SHAPE_FORMS = 'square[:N], rectangle:W,H[:N], lshape[:N], slit[:N], polygon:X,Y,X,Y,...';

/** The cells to a unit of length in the first mesh of a built-in shape. */
const FIRST_CELLS = 8;

/** How many numbers each kind of shape takes before its N. */
const DIMENSIONS: Record<string, number> = { square: 0, lshape: 0, slit: 0, rectangle: 2 };

function numbersIn(text: string): number[] {
  return text
    .trim()
    .split(/\s*[,;\s]\s*/)
    .map(parseNumber);
}

/** One list of numbers, or a corner to each line or between semicolons. Only the latter can show a decimal comma. */
function cornersIn(text: string): number[][] {
  const separator = /[\r\n]/.test(text.trim()) ? /[\r\n]/ : text.includes(',') ? ';' : undefined;
  const groups = (separator ? text.split(separator) : [text]).filter((group) => group.trim() !== '');
  return groups.flatMap((group) => {
    const list = numbersIn(group);
    if (list.every(Number.isFinite) && (groups.length > 1 ? list.length === 2 : list.length % 2 === 0)) {
      return list.flatMap((x, p) => (p % 2 ? [] : [[x, list[p + 1]]]));
    }
    throw invalid(
      `The polygon has ${quote(group.trim())}; give X,Y of each corner, with decimal points, as in polygon:0,0,1.5,0,0,1.`,
    );
  });
}

/** `isMeshed` says that the user chose the mesh, rather than just the outline. */
async function loadShape(argument: string): Promise<{ mesh: PlaneMesh; isMeshed: boolean }> {
  const fem = await import('../fem.ts');
  const [name, ...parts] = argument.split(':');
  if (name === 'gallery') {
    throw invalid(`${argument} is a matrix, for \`eigsh\`; the built-in shapes are ${SHAPE_FORMS}`);
  }
  if (name !== 'polygon' && !Object.hasOwn(DIMENSIONS, name)) {
    const { warnings, ...mesh } = await fem.readGmsh(sourceOf(argument), { signal }).catch((error) => {
      if (error.code === 'FILE_ACCESS') error.message += ` The built-in shapes are ${SHAPE_FORMS}`;
      throw error;
    });
    printWarnings(warnings);
    return { mesh, isMeshed: true };
  }

  if (name === 'polygon') return { mesh: fem.polygonMesh(cornersIn(parts.join(':'))), isMeshed: false };
  const given = parts.flatMap(numbersIn);
  const numbers = [...given];
  const [width = 1, height = 1] = numbers.splice(0, DIMENSIONS[name]);
  const [cells = FIRST_CELLS, ...surplus] = numbers;
  const isSound = given.length >= DIMENSIONS[name] && given.every((number) => number > 0);
  if (!isSound || surplus.length > 0 || !Number.isInteger(cells)) {
    throw invalid(`${quote(argument)} is none of ${SHAPE_FORMS}`);
  }
  const isMeshed = numbers.length > 0;
  if (name === 'lshape') return { mesh: fem.lShapeMesh(cells), isMeshed };
  if (name === 'slit') return { mesh: fem.slitMesh(cells), isMeshed };
  const [columns, rows] = [width, height].map((side) => Math.round((cells * side) / Math.min(width, height)));
  return { mesh: fem.rectangleMesh(width, height, columns, rows), isMeshed };
}

interface MaterialFlag {
  readonly region?: number;
  readonly constants: Material;
}

/** Gathers `[REGION:]NAME=VALUE,...`. The library checks the names and the values. */
function materialFlag(text: string, earlier: readonly MaterialFlag[] = []): MaterialFlag[] {
  const [, region, list] = /^(?:(-?\d+):)?(.*)$/s.exec(text) ?? [];
  const entries = list.split(',').map((entry) => {
    const [, name, value] = /^\s*(\w+)\s*=\s*(\S+)\s*$/.exec(entry) ?? [];
    if (!name) throw new InvalidArgumentError('It must be like mu=1,lambda=100, or 2:density=8 for region 2.');
    return [name, Number.isNaN(parseNumber(value)) ? value : parseNumber(value)];
  });
  return [...earlier, { region: region ? Number(region) : undefined, constants: Object.fromEntries(entries) }];
}

/** A region's own constants take the place of those that were given for all regions. */
function materialsOf(flags: readonly MaterialFlag[], mesh: PlaneMesh): Materials {
  const merged = (region?: number): Material =>
    Object.assign({}, ...flags.filter((flag) => flag.region === region).map((flag) => flag.constants));
  if (flags.every(({ region }) => region === undefined)) return merged();
  const regions = [...new Set(mesh.regions ?? [0])];
  const stray = flags.find(({ region }) => region !== undefined && !regions.includes(region));
  if (stray) throw invalid(`The mesh has no region ${stray.region}; it has ${regions.join(', ')}.`);
  const materials = new Map(regions.map((region) => [region, { ...merged(), ...merged(region) }]));
  return (_x, _y, region) => materials.get(region) ?? {};
}

interface HeldLine {
  readonly axis: number;
  readonly position: number;
}

/** Gathers `x=NUMBER` and `y=NUMBER`. */
function holdFlag(text: string, earlier: readonly HeldLine[] = []): HeldLine[] {
  const [, name, value = ''] = /^([xy])=(.*)$/.exec(text) ?? [];
  const position = parseNumber(value);
  if (!Number.isFinite(position)) throw new InvalidArgumentError('It must be a line, such as x=0 or y=2.5.');
  return [...earlier, { axis: name === 'x' ? 0 : 1, position }];
}

/** Holds the boundary edges that lie on the lines, and refuses a line that has none. */
async function boundaryOn(lines: readonly HeldLine[], mesh: PlaneMesh): Promise<Boundary> {
  const { findEdges, midpointOf, onBoundary } = await import('../apps/fem/geometry/edges.ts');
  const edges = findEdges(mesh);
  const rim = Array.from({ length: edges.count }, (_, edge) => edge).filter((edge) => onBoundary(edges, edge));
  const slack = 1e-9 * mesh.vertices.reduce((most, coordinate) => Math.max(most, Math.abs(coordinate)), 0);
  const held = lines.flatMap(({ axis, position }) => {
    const isOnLine = (vertex: number): boolean => Math.abs(mesh.vertices[2 * vertex + axis] - position) <= slack;
    const found = rim.filter((edge) => edges.ends.subarray(2 * edge, 2 * edge + 2).every(isOnLine));
    if (found.length > 0) return found;
    throw invalid(`No edge of the boundary lies on ${'xy'[axis]}=${position}; check \`hold\`.`);
  });
  const midpoints = new Set(held.map((edge) => midpointOf(mesh, edges, edge).join()));
  return (x, y) => midpoints.has(`${x},${y}`);
}

export interface ModelFlags extends Pick<ShapeModesOptions, 'equation' | 'boundary'> {
  material?: MaterialFlag[];
  hold?: HeldLine[];
  scale?: number;
}

const EQUATIONS = ['laplace', 'elasticity', 'maxwell'];

export const MODEL_FLAGS = [
  flag('--equation <NAME>', 'a membrane (the default), a body or a cavity').choices(EQUATIONS),
  flag('--material <[REGION:]NAME=VALUE,...>', 'its constants (default: 1); may be repeated', materialFlag),
  flag('--boundary <KIND>', 'the whole boundary (default: fixed)').choices(['fixed', 'free']),
  flag('--hold <x=X|y=Y>', 'fix the boundary only on this line; may be repeated', holdFlag).conflicts('boundary'),
  flag('--scale <S>', 'multiply all lengths by S', positiveNumber),
];

/** The shape at its scale, and the options of `shapeModes` that say what it is made of and where it is held. */
export async function loadModel(argument: string, flags: ModelFlags) {
  const { equation, scale = 1, material = [], hold } = flags;
  const { mesh: given, isMeshed } = await loadShape(argument);
  const mesh = { ...given, vertices: given.vertices.map((coordinate) => scale * coordinate) };
  const materials = materialsOf(material, mesh);
  const lines = hold?.map(({ axis, position }) => ({ axis, position: scale * position }));
  return {
    mesh,
    isMeshed,
    equation,
    material: materials,
    boundary: lines ? await boundaryOn(lines, mesh) : flags.boundary,
  };
}
