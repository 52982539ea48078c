// What a command is made of: its definition, its flags, and the parsers of their values.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseNumber } from '../io/number.ts';
import { LEAST_MEMORY } from '../request/checks.ts';

/** What each file in commands/ exports as `command`. The file's name is the command's. */
export interface CommandDefinition {
  readonly description: string;
  readonly argument?: readonly [name: string, description: string];
  /** Each is what follows `webeigs`. */
  readonly examples: readonly string[];
  readonly flags: readonly (Option | readonly Option[])[];
  readonly action: Parameters<Command['action']>[0];
}

export function finiteNumber(text: string): number {
  const value = parseNumber(text.trim());
  if (Number.isFinite(value)) return value;
  throw new InvalidArgumentError('It must be a number, such as -3, 0.25 or 1e-6.');
}

export function positiveNumber(text: string): number {
  const value = finiteNumber(text);
  if (value > 0) return value;
  throw new InvalidArgumentError('It must be greater than 0.');
}

/** A parser of whole numbers from `min` up. */
export function wholeNumber(min: number): (text: string) => number {
  return (text) => {
    const value = parseNumber(text.trim());
    if (Number.isSafeInteger(value) && value >= min) return value;
    throw new InvalidArgumentError(`It must be a whole number, ${min} or more.`);
  };
}

/** A number of bytes, such as 512M, 1.5GB or 2GiB. Each prefix is a power of 1024, as schedulers count. */
export function byteSize(text: string): number {
  const [, digits = '', prefix = ''] = /^(.*?)\s*(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? [];
  const bytes = Math.floor(parseNumber(digits) * 1024 ** (prefix ? 1 + 'kmgt'.indexOf(prefix.toLowerCase()) : 0));
  if (bytes >= LEAST_MEMORY && bytes < Infinity) return bytes;
  throw new InvalidArgumentError('It must be a size of 1M or more, such as 512M or 4G.');
}

function intervalEnd(text: string): number {
  const [, sign] = /^([+-]?)inf(?:inity)?$/i.exec(text) ?? [];
  return sign === undefined ? parseNumber(text) : Number(`${sign}Infinity`);
}

/** `LO,HI`, in brackets or not. LO may be -inf, and HI inf. */
export function interval(text: string): [number, number] {
  const ends = text
    .replace(/^\[(.*)\]$/, '$1')
    .split(',')
    .map((end) => intervalEnd(end.trim()));
  if (ends.length !== 2 || ends.some(Number.isNaN)) {
    throw new InvalidArgumentError('It must be two numbers with a comma between them, such as -1,2.5.');
  }
  if (ends[0] > ends[1]) throw new InvalidArgumentError('The lower end must come first.');
  return [ends[0], ends[1]];
}

/** A flag, with the parser of its value. */
export function flag<T>(spelling: string, description: string, parse?: (text: string, earlier: T) => T): Option {
  const option = new Option(spelling, description);
  return parse ? option.argParser(parse) : option;
}

/** Flags under a heading of their own in the help. */
export function group(heading: string, flags: readonly Option[]): Option[] {
  return flags.map((option) => option.helpGroup(`${heading}:`));
}

/** The entries of `flags` with these keys that were given. */
export function pick<Flags extends object, Key extends keyof Flags>(flags: Flags, ...keys: Key[]): Pick<Flags, Key> {
  const given = keys.filter((key) => flags[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, flags[key]])) as Pick<Flags, Key>;
}
