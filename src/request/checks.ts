// Checks of single options, which every function of the API shares.
import { type Dense, zeros } from '../dense/matrix.ts';
import { WebeigsError } from '../errors.ts';
import type { Range } from '../filters/filter.ts';
import type { EngineOptions, RunOptions, Vectors } from './types.ts';

export function invalid(message: string): WebeigsError {
  return new WebeigsError('INVALID_OPTION', message);
}

function shown(value: unknown): string {
  if (Array.isArray(value)) return `[${value.slice(0, 4).map(shown).join(', ')}]`;
  return typeof value === 'string' ? `'${value}'` : typeof value === 'object' && value ? 'an object' : String(value);
}

/** Refuses a value that is given but does not pass. `expected` completes "must be". */
export function check<T>(name: string, value: T | undefined, passes: (value: T) => boolean, expected: string): void {
  if (value !== undefined && !passes(value)) throw invalid(`\`${name}\` must be ${expected}, not ${shown(value)}.`);
}

export function checkWhole(name: string, value: number | undefined, least: number, most = Infinity): void {
  const expected = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  check(name, value, (x) => Number.isInteger(x) && x >= least && x <= most, `a whole number ${expected}`);
}

export function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): void {
  check(name, value, (x) => choices.includes(x as T), `one of ${choices.map(shown).join(', ')}`);
}

/** An end may be infinite. */
export function checkRange(name: string, value: Range | undefined): void {
  const ordered = (x: Range): boolean =>
    x?.length === 2 && typeof x[0] === 'number' && typeof x[1] === 'number' && x[0] <= x[1];
  check(name, value, (x) => ordered(x) && x[0] < Infinity && x[1] > -Infinity, 'two numbers, the lower first');
}

/** A smaller `memory` is taken for a slip, such as a number of megabytes. */
export const LEAST_MEMORY = 2 ** 20;

export function checkEngineOptions({ backend, device, adapter, threads, memory }: EngineOptions): void {
  checkChoice('backend', backend, ['auto', 'webgpu', 'cpu']);
  check('device', device, (x) => typeof x?.createBuffer === 'function', 'a GPUDevice');
  check('adapter', adapter, (x) => typeof x === 'string', "part of an adapter's name");
  checkWhole('threads', threads, 1);
  check('memory', memory, (x) => typeof x === 'number' && x >= LEAST_MEMORY, 'a number of bytes, 2 ** 20 or more');
  if (backend === 'cpu' && (device || adapter)) {
    throw invalid(
      `\`${device ? 'device' : 'adapter'}\` is for WebGPU, but \`backend: 'cpu'\` was given; leave one out.`,
    );
  }
}

export const RUN_OPTIONS = ['backend', 'device', 'adapter', 'threads', 'memory', 'engine', 'seed', 'signal'];
export const PROBLEM_OPTIONS = ['mass', 'laplacian', 'symmetrize'];

export function checkRunOptions(options: RunOptions): void {
  checkEngineOptions(options);
  check('seed', options.seed, Number.isSafeInteger, 'a whole number');
  check('signal', options.signal, (x) => typeof x?.aborted === 'boolean', 'an AbortSignal');
}

/** Refuses an option that is not `known`, since ignoring a mistyped one would solve another problem. */
export function checkNames(options: object, known: readonly string[], advice: Record<string, string> = {}): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name)) continue;
    const start = name.toLowerCase().slice(0, 3);
    const similar = known.find((other) => other.toLowerCase().startsWith(start));
    const hint = advice[name] ?? (similar ? `did you mean \`${similar}\`?` : `the options are ${known.join(', ')}.`);
    throw invalid(`There is no option '${name}'; ${hint}`);
  }
}

/** A copy of the caller's vectors as the columns of a matrix. */
export function toColumns(name: string, vectors: Vectors, rows: number): Dense {
  const parts = (typeof vectors?.[0] === 'object' ? vectors : [vectors]) as readonly ArrayLike<number>[];
  const flat = parts[0] === vectors;
  const misfit = parts.find((part) => !(flat ? part?.length % rows === 0 : part?.length === rows));
  if (parts.includes(misfit as ArrayLike<number>)) {
    throw invalid(`\`${name}\` must hold vectors of ${rows} entries each, but an array in it has ${misfit?.length}.`);
  }
  const columns = zeros(rows, flat ? vectors.length / rows : parts.length);
  for (const [j, part] of parts.entries()) columns.data.set(part, j * rows);
  if (!columns.data.every(Number.isFinite)) throw invalid(`\`${name}\` holds an entry that is not a finite number.`);
  return columns;
}
