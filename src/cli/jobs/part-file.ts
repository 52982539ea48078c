// One solved slice on disk: a line of JSON, then raw doubles. docs/clusters.md describes the format.

import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAtomically } from '#host/files';
import type { Result } from '../../driver/result.ts';
import { WebeigsError } from '../../errors.ts';
import { pieces } from '../../io/bytes.ts';
import { type Eigenvalues, eigenvaluesOf } from '../../slicing/join.ts';

const FORMAT = 'webeigs-part';
const VERSION = 1;
/** More than any header takes. */
const HEADER_BYTES = 2 ** 16;
/** What one call reads or writes. One view of bytes cannot be as long as an array of doubles may be. */
const CHUNK_BYTES = 2 ** 27;
const COSTS = ['seconds', 'iterations', 'matvecs', 'readbacks', 'bytesReadWhileIterating', 'peakDeviceBytes'] as const;

interface Header extends Omit<Eigenvalues, 'values' | 'residuals' | 'errorBounds'> {
  readonly format: string;
  readonly version: number;
  readonly plan: string;
  readonly slice: number;
  readonly count: number;
  readonly complex: boolean;
  /** Of all that follows the header. */
  readonly sha256: string;
}

export interface Part {
  readonly path: string;
  readonly summary: Eigenvalues;
  readonly complex: boolean;
  /** Where its vectors begin, in bytes. */
  readonly offset: number;
}

/** Why there is no part for a slice. A foreign file is a sound part, but of another plan, slice or version. */
export type Fault = 'missing' | 'damaged' | 'foreign';

/** The folder of a plan's parts, unless one is given. */
export function partsFolder(planPath: string, given?: string): string {
  return given ?? `${planPath.replace(/\.json$/i, '')}.parts`;
}

export function partPath(folder: string, slice: number): string {
  return join(folder, `slice-${String(slice).padStart(4, '0')}.part`);
}

export function writePart(path: string, plan: string, slice: number, found: Result): Promise<void> {
  const { values, residuals, errorBounds, ...rest } = eigenvaluesOf(found);
  const complex = found.vectorsImag !== undefined;
  const arrays = [values, residuals, errorBounds, found.vectors, found.vectorsImag ?? new Float64Array(0)];
  const chunks = arrays.flatMap((array) => [...pieces(array, CHUNK_BYTES)]);
  const sha256 = chunks.reduce((hash, chunk) => hash.update(chunk), createHash('sha256')).digest('hex');
  const count = values.length;
  const header: Header = { format: FORMAT, version: VERSION, plan, slice, count, complex, sha256, ...rest };
  return writeAtomically(path, [`${JSON.stringify(header)}\n`, ...chunks]);
}

async function digestFrom(file: FileHandle, start: number): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of file.createReadStream({ start, autoClose: false, highWaterMark: 2 ** 20 }))
    hash.update(chunk);
  return hash.digest('hex');
}

async function readInto(file: FileHandle, data: Float64Array, offset: number): Promise<Float64Array> {
  let position = offset;
  for (let chunk of pieces(data, CHUNK_BYTES)) {
    while (chunk.length > 0) {
      const { bytesRead } = await file.read(chunk, 0, chunk.length, position);
      if (bytesRead === 0) throw new Error('it was cut short while it was being read');
      [chunk, position] = [chunk.subarray(bytesRead), position + bytesRead];
    }
  }
  return data;
}

async function withFile<T>(path: string, body: (file: FileHandle) => Promise<T>): Promise<T> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    return await body(file);
  } catch (cause) {
    throw new WebeigsError('FILE_ACCESS', `Cannot read ${path}: ${(cause as Error).message}.`, { cause });
  } finally {
    await file?.close();
  }
}

function parseHeader(line: string): Partial<Header> | undefined {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const isText = (value: unknown): boolean => typeof value === 'string';

/** Whether all that a part of this version must have is there. The digest covers only the doubles. */
function isWhole(header: Partial<Header>): header is Header {
  const { slice, count, rows, plan, backend, adapter, method, complex, converged, completeness, warnings, stats } =
    header;
  return (
    [slice, count, rows].every(isCount) &&
    [plan, backend, adapter, method].every(isText) &&
    [complex, converged].every((value) => typeof value === 'boolean') &&
    ['proved', 'checked', 'unchecked'].includes(completeness as string) &&
    Array.isArray(warnings) &&
    warnings.every(isText) &&
    COSTS.every((key) => Number.isFinite(stats?.[key]))
  );
}

/** The part of a slice, without its vectors. */
export async function readPart(path: string, plan: string, slice: number): Promise<Part | Fault> {
  if (!existsSync(path)) return 'missing';
  return withFile(path, async (file) => {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(HEADER_BYTES), 0, HEADER_BYTES, 0);
    const start = buffer.subarray(0, bytesRead).indexOf('\n') + 1;
    const header = parseHeader(buffer.toString('utf8', 0, start));
    if (header?.format !== FORMAT || !isCount(header.version)) return 'damaged';
    if (header.version !== VERSION) return 'foreign';
    if (!isWhole(header)) return 'damaged';
    if (header.plan !== plan || header.slice !== slice) return 'foreign';
    const { count, rows, complex } = header;
    const offset = start + 8 * 3 * count;
    if ((await file.stat()).size !== offset + 8 * rows * count * (complex ? 2 : 1)) return 'damaged';
    if ((await digestFrom(file, start)) !== header.sha256) return 'damaged';
    const numbers = await readInto(file, new Float64Array(3 * count), start);
    const [values, residuals, errorBounds] = [0, 1, 2].map((i) => numbers.subarray(i * count, (i + 1) * count));
    // A header need not list the stages, and then they are one.
    const { method, backend, stats: given } = header;
    const stats = {
      ...given,
      stages: given.stages ?? [{ phase: 'iterating', method, backend, matvecs: given.matvecs }],
    };
    return { path, complex, offset, summary: eigenvaluesOf({ ...header, stats, values, residuals, errorBounds }) };
  });
}

/** Fills `into` with a part's vectors from the column `start` on, or with their imaginary parts. */
export async function readVectors(part: Part, start: number, into: Float64Array, imaginary: boolean): Promise<void> {
  const { rows, values } = part.summary;
  const column = start + (imaginary ? values.length : 0);
  await withFile(part.path, (file) => readInto(file, into, part.offset + 8 * rows * column));
}
