// Plane meshes from Gmsh's MSH files, versions 2.2 and 4.1, as text or binary.
import { type ByteStream, readAll } from './bytes.ts';
import { refuseOtherThan } from './foreign.ts';
import { binaryValues, type GmshValues, seekWord, textValues } from './gmsh-values.ts';
import { invalidFile, unsupportedFile } from './limits.ts';
import { asText, Line, quote } from './text.ts';

export interface GmshMesh {
  /** x and y of each node, in the file's order. */
  readonly vertices: Float64Array;
  readonly triangles: Int32Array;
  /** Each triangle's physical group, or its surface if the file has no groups. */
  readonly regions: Int32Array;
}

interface Face {
  readonly corners: number[];
  readonly surface: number;
  readonly group: number;
}

/** What the sections have given so far. */
interface Contents {
  readonly nodes: Map<number, number>;
  readonly positions: number[];
  readonly groupOfSurface: Map<number, number>;
  readonly faces: Face[];
  /** Whether some element had nodes besides its corners. */
  isHighOrder: boolean;
}

const DOLLAR = 0x24;

/** The number of nodes of each type of element, by the number of corners. The corners come first. */
const NODES_OF_TYPE: Record<number, Record<number, number>> = {
  1: { 15: 1 },
  2: { 1: 2, 8: 3, 26: 4, 27: 5, 28: 6 },
  3: { 2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21 },
  4: { 3: 4, 16: 8, 10: 9, 36: 16, 37: 25, 38: 36 },
};

/** Reads `count` values one by one, so that a false count fails at the end of the file, having allocated little. */
function repeat<T>(count: number, read: () => T): T[] {
  const results: T[] = [];
  for (let i = 0; i < count; i++) results.push(read());
  return results;
}

function readNode(values: GmshValues, contents: Contents, tag: number): void {
  if (contents.nodes.has(tag)) throw values.error(`node ${tag} is defined twice`);
  contents.nodes.set(tag, contents.nodes.size);
  contents.positions.push(...repeat(3, () => values.real('a coordinate')));
}

function readElement(values: GmshValues, contents: Contents, type: number, labels: Omit<Face, 'corners'>): void {
  const corners = [1, 2, 3, 4].find((count) => type in NODES_OF_TYPE[count]);
  if (!corners)
    throw unsupportedFile(`it has elements of type ${type}, which are solid or unknown; mesh it with gmsh -2`);
  const nodes = repeat(NODES_OF_TYPE[corners][type], () => {
    const tag = values.size("an element's node");
    const node = contents.nodes.get(tag);
    if (node === undefined) throw values.error(`an element names node ${tag}, which $Nodes does not define`);
    return node;
  });
  if (corners < 3) return;
  contents.isHighOrder ||= nodes.length > corners;
  contents.faces.push({ corners: nodes.slice(0, corners), ...labels });
}

type Sections = Record<string, (() => void) | undefined>;

/** The counts of version 2 are text even in a binary file, where elements come in runs of one type. */
function version2(text: GmshValues, values: GmshValues, contents: Contents): Sections {
  const readTagged = (type: number, tags: number): void => {
    const [group = 0, surface = 0] = repeat(tags, () => values.int("an element's tag"));
    readElement(values, contents, type, { group, surface });
  };
  return {
    $Nodes() {
      repeat(text.int('the number of nodes'), () => readNode(values, contents, values.int("a node's number")));
    },
    $Elements() {
      for (let left = text.int('the number of elements'); left > 0; ) {
        const [type, run = 1, tags] = repeat(values === text ? 0 : 3, () => values.int('the start of some elements'));
        repeat(run, () => {
          values.int("an element's number");
          readTagged(type ?? values.int("an element's type"), tags ?? values.int("an element's number of tags"));
          left--;
        });
      }
    },
  };
}

function version4(values: GmshValues, contents: Contents): Sections {
  const counts = (): number[] => repeat(4, () => values.size('a count at the start of a section'));
  const tags = (): number[] => repeat(values.size('a number of tags'), () => values.int('a tag'));
  const blockHeader = (): number[] => [
    ...repeat(3, () => values.int("a block's header")),
    values.size("a block's size"),
  ];
  return {
    $Entities() {
      for (const [dimension, count] of counts().entries()) {
        repeat(count, () => {
          const entity = values.int("an entity's tag");
          repeat(dimension === 0 ? 3 : 6, () => values.real("an entity's position"));
          const [group = 0] = tags();
          if (dimension > 0) tags();
          // A negative tag means the same group, with the surface reversed.
          if (dimension === 2) contents.groupOfSurface.set(entity, Math.abs(group));
        });
      }
    },
    $PartitionedEntities() {
      throw unsupportedFile('it is partitioned; save the mesh in one piece');
    },
    $Nodes() {
      repeat(counts()[0], () => {
        const [dimension, , isParametric, count] = blockHeader();
        for (const tag of repeat(count, () => values.size("a node's tag"))) {
          readNode(values, contents, tag);
          if (isParametric) repeat(dimension, () => values.real('a parametric coordinate'));
        }
      });
    },
    $Elements() {
      repeat(counts()[0], () => {
        const [, surface, type, count] = blockHeader();
        repeat(count, () => {
          values.size("an element's tag");
          readElement(values, contents, type, { surface, group: contents.groupOfSurface.get(surface) ?? 0 });
        });
      });
    },
  };
}

/** The name of the next section. As in Gmsh, text between sections is ignored. */
function nextSection(line: Line): string | undefined {
  while (line.advance()) if (line.peek() === DOLLAR) return line.word();
  return undefined;
}

function readFormat(line: Line, contents: Contents): Sections {
  for (let name = nextSection(line); name !== '$MeshFormat'; name = nextSection(line)) {
    if (name !== undefined) continue;
    refuseOtherThan('gmsh', line.bytes);
    throw invalidFile('it has no $MeshFormat, so it is not a Gmsh mesh; make one with gmsh -2');
  }
  const text = textValues(line);
  const [version, isBinary, sizeBytes] = [
    text.real('the version'),
    text.int('the file type'),
    text.int('the data size'),
  ];
  if (version === 4.1) return version4(isBinary ? binaryValues(line, sizeBytes) : text, contents);
  if (Math.floor(version) === 2) return version2(text, isBinary ? binaryValues(line, 4) : text, contents);
  throw unsupportedFile(`it is in version ${version} of the format; save it with -format msh41 or -format msh22`);
}

/** A quadrangle is cut along a diagonal that lies inside it. */
function trianglesOf({ corners }: Face, positions: number[]): number[] {
  if (corners.length === 3) return corners;
  const [a, b, c, d] = corners;
  const offset = (node: number, axis: number): number => positions[3 * node + axis] - positions[3 * a + axis];
  const sideOfDiagonal = (node: number): number =>
    Math.sign(offset(c, 0) * offset(node, 1) - offset(c, 1) * offset(node, 0));
  return sideOfDiagonal(b) * sideOfDiagonal(d) < 0 ? [a, b, c, a, c, d] : [a, b, d, b, c, d];
}

function requirePlane(positions: number[], triangles: number[]): void {
  const [x, y, z] = [0, 1, 2].map((axis) => {
    const coordinates = triangles.map((node) => positions[3 * node + axis]);
    return coordinates.reduce((a, b) => Math.max(a, b)) - coordinates.reduce((a, b) => Math.min(a, b));
  });
  if (z > 1e-9 * Math.max(x, y)) throw unsupportedFile('its z is not constant; draw the shape in the plane of x and y');
}

function toGmshMesh({ positions, faces }: Contents): GmshMesh {
  if (faces.length === 0) {
    throw invalidFile(
      'it has no triangles; mesh it with gmsh -2, and if it has physical groups, put the surface in one',
    );
  }
  const hasGroups = faces.some(({ group }) => group !== 0);
  const triangles: number[] = [];
  const regions: number[] = [];
  // Version 2 repeats an element for each group that it is in.
  const seen = new Set<string>();
  for (const face of faces) {
    const key = face.corners.join();
    if (seen.has(key)) continue;
    seen.add(key);
    triangles.push(...trianglesOf(face, positions));
    while (3 * regions.length < triangles.length) regions.push(hasGroups ? face.group : face.surface);
  }
  requirePlane(positions, triangles);
  return {
    vertices: Float64Array.from(positions).filter((_, p) => p % 3 < 2),
    triangles: Int32Array.from(triangles),
    regions: Int32Array.from(regions),
  };
}

/** Reads the triangles and quadrangles of a mesh. Its errors are clauses, for `withSource`. */
export async function parseGmsh(
  bytes: ByteStream,
  warn: (clause: string) => void,
  maxBytes?: number,
): Promise<GmshMesh> {
  const line = new Line(await readAll(await asText(bytes), maxBytes));
  if (line.bytes.length === 0) throw invalidFile('it is empty');
  const contents: Contents = {
    nodes: new Map(),
    positions: [],
    groupOfSurface: new Map(),
    faces: [],
    isHighOrder: false,
  };
  const sections = readFormat(line, contents);
  for (let name = nextSection(line); name !== undefined; name = nextSection(line)) {
    const read = sections[name];
    if (!read) continue;
    read();
    const end = `$End${name.slice(1)}`;
    const found = seekWord(line) ? line.word() : undefined;
    if (found === undefined) throw invalidFile(`it ends before ${end}; it may have been cut short`);
    if (found !== end) throw line.error(`${quote(found)} stands where ${end} should, so the section's count is wrong`);
  }
  if (contents.isHighOrder) warn('only the corners of its elements are used, so no edge is curved');
  return toGmshMesh(contents);
}
