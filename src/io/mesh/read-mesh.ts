import { ByteStream, readAll } from '../bytes.ts';
import { refuseOtherThan } from '../foreign.ts';
import { invalidFile } from '../limits.ts';
import { checkReadOptions } from '../options.ts';
import { readSource, type Source, type SourceOptions } from '../source.ts';
import { asText, decodeText, Line } from '../text.ts';
import type { Mesh } from './mesh.ts';
import { readObj } from './obj.ts';
import { isOff, readOff } from './off.ts';
import { isBinaryPly, readPly } from './ply.ts';
import { type Polygons, triangulate } from './polygons.ts';
import { isBinaryStl, readBinaryStl, readTextStl } from './stl.ts';
import { weld } from './weld.ts';

/** A file is recognised by its content, so none of these is needed. */
export interface ReadMeshOptions extends SourceOptions {
  /** Make one vertex of those at one place, which renumbers them. By default this is done for STL alone. */
  weld?: boolean;
}

/** A surface from a file. It can be passed to `meshModes` as it is. */
export interface LoadedMesh extends Mesh {
  /** What was changed or left out in reading. */
  readonly warnings: readonly string[];
}

const HEAD_BYTES = 1 << 16;

async function readPolygons(
  bytes: Uint8Array,
  warn: (clause: string) => void,
): Promise<Polygons & { isStl?: boolean }> {
  if (bytes.length === 0) throw invalidFile('it is empty');
  if (isBinaryPly(decodeText(bytes.subarray(0, HEAD_BYTES)))) return readPly(new Line(bytes));
  if (isBinaryStl(bytes)) return { ...readBinaryStl(bytes), isStl: true };

  const line = new Line(await readAll(await asText(new ByteStream([bytes])), Infinity));
  const head = decodeText(line.bytes.subarray(0, HEAD_BYTES));
  refuseOtherThan('surface', line.bytes);
  if (head.slice(0, 200).includes('\0')) {
    throw invalidFile(
      'it is not OBJ, OFF, PLY or STL, unless it is a binary STL that is cut short or miscounts its triangles',
    );
  }
  const first = /^[ \t]*([^\s#].*)/m.exec(head)?.[1] ?? '';
  let polygons: Polygons;
  const isStl = /^solid/i.test(first);
  if (isStl) polygons = readTextStl(line);
  else if (/^ply\b/i.test(first)) polygons = readPly(line);
  else if (isOff(first)) polygons = readOff(line);
  else polygons = readObj(line, warn);
  if (line.sawDecimalComma) warn('its commas were read as decimal points');
  return { ...polygons, isStl };
}

/**
 * Reads a surface from OBJ, OFF, PLY or STL, text or binary, compressed or not, recognised by its content. Polygons are
 * cut into triangles. The vertices are the file's, in its order, unless they are welded.
 *
 * @example
 * const mesh = await readMesh('bunny.ply');
 * const { values } = await meshModes(mesh, { k: 20 });
 */
export async function readMesh(source: Source, options: ReadMeshOptions = {}): Promise<LoadedMesh> {
  checkReadOptions('readMesh', options, ['weld']);
  return readSource(source, options, async (bytes, warn) => {
    const polygons = await readPolygons(await readAll(bytes, options.maxBytes), warn);
    if (polygons.coordinates.length === 0) throw invalidFile('it holds no mesh in OBJ, OFF, PLY or STL');
    const mesh = triangulate(polygons, warn);
    if (mesh.triangles.length === 0) throw invalidFile('it has points but no faces; build a surface on them first');
    return (options.weld ?? polygons.isStl) ? weld(mesh) : mesh;
  });
}
