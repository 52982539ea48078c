// STL, as text or binary. Each triangle carries its own three points.
import { viewOf } from '../bytes.ts';
import { invalidFile } from '../limits.ts';
import { type Line, quote } from '../text.ts';
import { type Polygons, readPoint } from './polygons.ts';

/** Eighty bytes of free text, which may well begin with "solid", and the number of triangles. */
const HEADER_BYTES = 84;
/** A normal, three points, and two spare bytes. */
const TRIANGLE_BYTES = 50;

/** Binary STL has no signature: it shows by a length that agrees with its count, give or take some padding. */
export function isBinaryStl(bytes: Uint8Array): boolean {
  if (bytes.length < HEADER_BYTES) return false;
  return viewOf(bytes).getUint32(80, true) === Math.floor((bytes.length - HEADER_BYTES) / TRIANGLE_BYTES);
}

export function readBinaryStl(bytes: Uint8Array): Polygons {
  const view = viewOf(bytes);
  const coordinates: number[] = [];
  const faces = Array.from({ length: view.getUint32(80, true) }, (_, t) => {
    for (let p = 3; p < 12; p++) {
      const x = view.getFloat32(HEADER_BYTES + t * TRIANGLE_BYTES + 4 * p, true);
      if (!Number.isFinite(x)) throw invalidFile(`triangle ${t + 1} has the coordinate ${x}`);
      coordinates.push(x);
    }
    return [3 * t, 3 * t + 1, 3 * t + 2];
  });
  return { coordinates, faces };
}

export function readTextStl(line: Line): Polygons {
  const coordinates: number[] = [];
  const faces: number[][] = [];
  let face: number[] = [];
  let keyword = '';
  while (line.advanceToContent()) {
    keyword = line.word().toLowerCase();
    if (keyword === 'vertex') {
      face.push(coordinates.length / 3);
      readPoint(line, coordinates);
    } else if (keyword === 'endloop') {
      faces.push(face);
      face = [];
    } else if (!/^(solid|facet|outer|color|endfacet|end|endsolid)/.test(keyword)) {
      throw line.error(`${quote(keyword)} is not a keyword of STL`);
    }
  }
  if (face.length > 0 || !/^end(solid|$)/.test(keyword)) throw line.error('it is cut short, before "endsolid"');
  return { coordinates, faces };
}
