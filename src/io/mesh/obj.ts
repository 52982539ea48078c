// Wavefront OBJ. Only vertices and faces matter here.
import { type Line, quote } from '../text.ts';
import { type Polygons, readPoint } from './polygons.ts';

/** The format's other statements: textures, normals, groups, materials, lines and free-form geometry. */
const OTHER_STATEMENTS = new Set(
  `vt vn vp g o s mg usemtl mtllib usemap maplib p l cstype deg bmat step curv curv2 surf parm trim hole scrv sp end
  con bevel c_interp d_interp lod shadow_obj trace_obj ctech stech`.split(/\s+/),
);
const BACKSLASH = 0x5c;

/** Whether the statement has another word. A backslash carries it on to the next line. */
function continues(line: Line): boolean {
  while (line.peek() === BACKSLASH) if (!line.advance()) return false;
  return !line.isSpent();
}

/** A corner is `vertex/texture/normal`. Vertices count from 1, or back from -1 for the latest. */
function readCorner(line: Line, vertices: number): number {
  const word = line.word();
  const digits = /^[-+]?\d+(?=$|[/\\])/.exec(word)?.[0];
  if (digits === undefined) throw line.error(`a face has the corner ${quote(word)}, which is not a vertex number`);
  if (word.endsWith('\\')) line.position--;
  const index = Number(digits);
  if (index === 0) throw line.error('a face names vertex 0, but OBJ counts from 1');
  if (index < -vertices) throw line.error(`a face names vertex ${index}, but only ${vertices} come before it`);
  return index > 0 ? index - 1 : vertices + index;
}

export function readObj(line: Line, warn: (clause: string) => void): Polygons {
  const coordinates: number[] = [];
  const faces: number[][] = [];
  // A face may come before its vertices, so the highest is checked at the end.
  let highest = { vertex: -1, lineNumber: 0 };
  let unknown: string | undefined;
  while (line.advanceToContent()) {
    const keyword = line.word().toLowerCase();
    if (keyword === 'v') {
      readPoint(line, coordinates);
    } else if (keyword === 'f') {
      const face: number[] = [];
      while (continues(line)) {
        const vertex = readCorner(line, coordinates.length / 3);
        if (vertex > highest.vertex) highest = { vertex, lineNumber: line.lineNumber };
        face.push(vertex);
      }
      faces.push(face);
    } else if (!OTHER_STATEMENTS.has(keyword)) {
      unknown ??= `${quote(keyword)} on line ${line.lineNumber}`;
    }
  }
  if (highest.vertex >= coordinates.length / 3) {
    line.lineNumber = highest.lineNumber;
    throw line.error(`a face names vertex ${highest.vertex + 1}, but there are only ${coordinates.length / 3}`);
  }
  if (unknown) warn(`statements that are not OBJ were skipped, such as ${unknown}`);
  return { coordinates, faces };
}
