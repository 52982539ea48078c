// The Stanford polygon format: a header that describes records, and then the records, as text or binary.

import type { WebeigsError } from '../../errors.ts';
import { viewOf } from '../bytes.ts';
import { invalidFile } from '../limits.ts';
import { type Line, quote } from '../text.ts';
import { type Polygons, requireVertex } from './polygons.ts';

type Scalar = 'Int8' | 'Uint8' | 'Int16' | 'Uint16' | 'Int32' | 'Uint32' | 'Float32' | 'Float64';

/** Each type also goes by its own name in lower case. */
const SCALARS: Record<Scalar, { alias: string; bytes: number }> = {
  Int8: { alias: 'char', bytes: 1 },
  Uint8: { alias: 'uchar', bytes: 1 },
  Int16: { alias: 'short', bytes: 2 },
  Uint16: { alias: 'ushort', bytes: 2 },
  Int32: { alias: 'int', bytes: 4 },
  Uint32: { alias: 'uint', bytes: 4 },
  Float32: { alias: 'float', bytes: 4 },
  Float64: { alias: 'double', bytes: 8 },
};
const FORMATS = ['ascii', 'binary_little_endian', 'binary_big_endian'];

interface Property {
  readonly name: string;
  readonly type: Scalar;
  /** The type of the length that comes first, if this is a list. */
  readonly lengthType?: Scalar;
}

interface Element {
  readonly name: string;
  readonly count: number;
  readonly properties: Property[];
}

/** The numbers of the body, one at a time. */
interface Body {
  read(type: Scalar): number;
  skip(type: Scalar): void;
  isSpent(): boolean;
  error(problem: string): WebeigsError;
}

export function isBinaryPly(head: string): boolean {
  return /^ply\s/i.test(head) && /^format\s+binary/im.test(head);
}

function scalarNamed(word: string, line: Line): Scalar {
  const types = Object.keys(SCALARS) as Scalar[];
  const type = types.find((type) => word === type.toLowerCase() || word === SCALARS[type].alias);
  if (!type) throw line.error(`${quote(word)} is not a type of PLY`);
  return type;
}

function readHeader(line: Line): { format: string; elements: Element[] } {
  const elements: Element[] = [];
  const word = (): string => line.word().toLowerCase();
  let format = '';
  while (line.advance()) {
    const keyword = word();
    if (keyword === 'end_header') {
      if (FORMATS.includes(format)) return { format, elements };
      throw invalidFile(`its format is ${quote(format)}, in place of ${FORMATS.join(' or ')}`);
    }
    if (keyword === 'format') format = word();
    if (keyword === 'element') elements.push({ name: word(), count: line.integer('the count'), properties: [] });
    if (keyword === 'property') {
      const first = word();
      const lengthType = first === 'list' ? scalarNamed(word(), line) : undefined;
      const type = scalarNamed(lengthType ? word() : first, line);
      elements.at(-1)?.properties.push({ name: word(), type, lengthType });
    }
  }
  throw invalidFile('it is cut short, before "end_header"');
}

function textBody(line: Line): Body {
  const isSpent = (): boolean => line.isSpent() && !line.advanceToContent();
  const next = (): Line => {
    if (isSpent()) throw line.error('it is cut short, or its header promises too much');
    return line;
  };
  return {
    read: () => next().number('a value'),
    skip: () => next().word(),
    isSpent,
    error: (problem) => line.error(problem),
  };
}

function binaryBody(bytes: Uint8Array, start: number, isLittleEndian: boolean): Body {
  const view = viewOf(bytes);
  let offset = start;
  const error = (problem: string): WebeigsError => invalidFile(`byte ${offset}: ${problem}`);
  const skip = (type: Scalar): void => {
    if (offset + SCALARS[type].bytes > bytes.length) throw error('it is cut short, or its header promises too much');
    offset += SCALARS[type].bytes;
  };
  const read = (type: Scalar): number => {
    skip(type);
    const value = view[`get${type}`](offset - SCALARS[type].bytes, isLittleEndian);
    if (!Number.isFinite(value)) throw error(`a value is ${value}`);
    return value;
  };
  // Some writers end the file with a line break.
  return { read, skip, isSpent: () => bytes.length - offset <= 2, error };
}

export function readPly(line: Line): Polygons {
  const { format, elements } = readHeader(line);
  const vertex = elements.find(({ name }) => name === 'vertex');
  const axes = ['x', 'y', 'z'].map((axis) => vertex?.properties.find(({ name }) => name === axis));
  if (!vertex || !axes[0] || !axes[1]) throw invalidFile('its header has no vertex element with x and y');
  const face = elements.find(({ name }) => name === 'face');
  const corners = face?.properties.find(({ name }) => name === 'vertex_indices' || name === 'vertex_index');

  const body = format === 'ascii' ? textBody(line) : binaryBody(line.bytes, line.end + 1, format === FORMATS[1]);
  const coordinates: number[] = [];
  const faces: number[][] = [];
  for (const element of elements.filter(({ properties }) => properties.length > 0)) {
    for (let record = 0; record < element.count; record++) {
      if (element === vertex) coordinates.push(0, 0, 0);
      for (const property of element.properties) {
        const length = property.lengthType ? body.read(property.lengthType) : 1;
        const axis = axes.indexOf(property);
        if (property === corners) faces.push([]);
        for (let i = 0; i < length; i++) {
          if (property === corners) faces[record].push(requireVertex(body.read(property.type), vertex.count, body));
          else if (axis >= 0) coordinates[3 * record + axis] = body.read(property.type);
          else body.skip(property.type);
        }
      }
    }
  }
  if (!body.isSpent()) throw body.error('it holds more than its header describes');
  return { coordinates, faces };
}
