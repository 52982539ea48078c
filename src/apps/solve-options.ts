import { check, checkNames, checkRunOptions, invalid, RUN_OPTIONS } from '../request/checks.ts';
import type { EigshOptions, RunOptions } from '../request/types.ts';

/** The options of `eigsh` that an application passes on to it. */
export type SolveOptions = RunOptions &
  Pick<EigshOptions, 'tol' | 'method' | 'completeness' | 'maxIterations' | 'onProgress'>;

const PASSED_ON: readonly (keyof SolveOptions)[] = ['tol', 'method', 'completeness', 'maxIterations', 'onProgress'];

/** Refuses what is no object of options, and any option that is not `known`. */
export function checkOptionNames(options: object, known: readonly string[]): void {
  check('options', options, (x) => typeof x === 'object' && x !== null, 'an object');
  checkNames(options, known);
}

/** Refuses any option but those of `SolveOptions`, and the application's `own`. */
export function checkSolveOptions(options: SolveOptions, own: readonly string[]): void {
  checkOptionNames(options, [...own, ...PASSED_ON, ...RUN_OPTIONS]);
  checkRunOptions(options);
}

/** Checks a count of modes, clusters or dimensions, which must be given. `limit` says what sets the largest. */
export function requireCount(name: string, value: number, max: number, limit: string): void {
  if (Number.isInteger(value) && value >= 1 && value <= max) return;
  throw invalid(`\`${name}\` must be a whole number from 1 to ${max} (${limit}), not ${JSON.stringify(value)}.`);
}
