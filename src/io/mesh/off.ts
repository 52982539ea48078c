// Geomview's Object File Format, with or without colours, normals and texture coordinates.
import { unsupportedFile } from '../limits.ts';
import type { Line } from '../text.ts';
import { type Polygons, readPoint, requireVertex } from './polygons.ts';

const KEYWORD = /^(?:ST)?C?N?(4?n?)OFF/i;

/** `first` is the first line that is not a comment. */
export function isOff(first: string): boolean {
  return KEYWORD.test(first);
}

export function readOff(line: Line): Polygons {
  const expect = (what: string): void => {
    if (!line.advanceToContent()) throw line.error(`it is cut short, before ${what}`);
  };
  expect('its keyword');
  const header = line.text().trim();
  const [keyword, dimension] = KEYWORD.exec(header) ?? [''];
  if (dimension || /^\S+\s+BINARY/i.test(header)) {
    throw unsupportedFile('OFF is read only as text and in three dimensions; save it as plain OFF, OBJ or PLY');
  }
  // The counts may follow the keyword, even without a space, as they do in the ModelNet collection.
  line.position += keyword.length;
  if (line.isSpent()) expect('the numbers of vertices and faces');
  const vertices = line.integer('the number of vertices');
  const faceCount = line.integer('the number of faces');

  const coordinates: number[] = [];
  for (let v = 0; v < vertices; v++) {
    expect(`vertex ${v + 1} of ${vertices}`);
    readPoint(line, coordinates);
  }
  const faces: number[][] = [];
  while (faces.length < faceCount) {
    expect(`face ${faces.length + 1} of ${faceCount}`);
    const face: number[] = [];
    const corners = line.integer('the number of corners');
    while (face.length < corners) face.push(requireVertex(line.integer('a corner'), vertices, line));
    faces.push(face);
  }
  if (line.advanceToContent() && line.integer('what follows the last face') > 2) {
    throw line.error(`it has more faces than the ${faceCount} that it promises`);
  }
  return { coordinates, faces };
}
