// Flags that several commands share. Each group comes with the function that turns it into the library's options.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { WebeigsError } from '../errors.ts';
import { parseNumber } from '../io/number.ts';
import type { EigshOptions, Method, RunOptions } from '../request/types.ts';
import { showSolverProgress } from './print.ts';
import { signal } from './session.ts';

function finiteNumber(text: string): number {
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

/** Adds flags under a heading of their own in the help. */
export function addGroup(command: Command, heading: string, options: readonly Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(`${heading}:`));
  return command;
}

/** The entries of `flags` with these keys that were given. */
export function pick<Flags extends object, Key extends keyof Flags>(flags: Flags, ...keys: Key[]): Pick<Flags, Key> {
  const given = keys.filter((key) => flags[key] !== undefined);
  return Object.fromEntries(given.map((key) => [key, flags[key]])) as Pick<Flags, Key>;
}

/** The text for `addHelpText('after', ...)`. Each line is what follows `webeigs`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  webeigs ${line}`).join('\n')}`;
}

export type TargetFlags = Pick<EigshOptions, 'smallest' | 'largest' | 'interval' | 'near' | 'k'>;

export function addTargetFlags(command: Command): Command {
  return addGroup(command, 'Which eigenvalues (give one)', [
    new Option('--smallest <K>', 'the K algebraically smallest').argParser(wholeNumber(1)),
    new Option('--largest <K>', 'the K algebraically largest').argParser(wholeNumber(1)),
    new Option('--interval <LO,HI>', 'all from LO to HI').argParser(interval),
    new Option('--near <SHIFT>', 'those nearest to SHIFT, with --k').argParser(finiteNumber),
    new Option('-k, --k <K>', 'how many, with --near').argParser(wholeNumber(1)),
  ]);
}

/** Checks the target, so that a slip is found before a large file is read. */
export function targetOptions(flags: TargetFlags): TargetFlags {
  const target = pick(flags, 'smallest', 'largest', 'interval', 'near');
  if (Object.keys(target).length === 1 && (flags.near === undefined) === (flags.k === undefined)) {
    return { ...target, ...pick(flags, 'k') };
  }
  const choices = '--smallest K, --largest K, --interval LO,HI, or --near SHIFT with --k K';
  throw new WebeigsError('INVALID_OPTION', `Say which eigenvalues you want with exactly one of ${choices}.`);
}

export type EngineFlags = Pick<RunOptions, 'backend' | 'adapter' | 'threads' | 'seed'>;

export function addEngineFlags(command: Command): Command {
  const backends = ['auto', 'webgpu', 'cpu'];
  return addGroup(command, 'Where to run', [
    new Option('--backend <NAME>', 'auto takes a hardware GPU, or else the CPU').choices(backends),
    new Option('--adapter <NAME>', 'part of the name of an adapter from `webeigs devices`'),
    new Option('--threads <N>', 'threads of the CPU engine (default: one a core)').argParser(wholeNumber(1)),
    new Option('--seed <N>', 'the seed of all random vectors').argParser(wholeNumber(0)),
  ]);
}

/** With the signal of Ctrl-C. */
export function engineOptions(flags: EngineFlags): EngineFlags & { signal: AbortSignal } {
  return { ...pick(flags, 'backend', 'adapter', 'threads', 'seed'), signal };
}

export interface SolverFlags extends EngineFlags, Pick<EigshOptions, 'tol' | 'method' | 'maxIterations'> {
  prove?: boolean;
}

// A record, so that the compiler notices a method that is missing.
const METHODS: Record<Method | 'auto', true> = {
  auto: true,
  dense: true,
  chebyshev: true,
  lanczos: true,
  lobpcg: true,
  'shift-invert': true,
  davidson: true,
  heart: true,
  'inexact-inverse': true,
  'trace-penalty': true,
  'implicit-lanczos': true,
  'guided-lanczos': true,
};

/** The engine's flags too. */
export function addSolverFlags(command: Command): Command {
  addGroup(command, 'How to solve', [
    new Option('--tol <T>', 'residual, relative to the largest wanted value (default: 1e-8)').argParser(positiveNumber),
    new Option('--prove', 'prove by an inertia count that no eigenvalue is missing'),
    new Option('--method <NAME>', 'the algorithm').choices(Object.keys(METHODS)),
    new Option('--max-iterations <N>', 'stop after N outer iterations').argParser(wholeNumber(1)),
  ]);
  return addEngineFlags(command);
}

/** With the signal of Ctrl-C and the progress bar. */
export function solverOptions(
  flags: SolverFlags,
): Omit<SolverFlags, 'prove'> & Pick<EigshOptions, 'completeness' | 'onProgress' | 'signal'> {
  return {
    ...engineOptions(flags),
    ...pick(flags, 'tol', 'method', 'maxIterations'),
    ...(flags.prove && { completeness: 'proved' }),
    onProgress: showSolverProgress,
  };
}
