// Flags that several commands share. Each group comes with the function that turns it into the library's options.

import { invalid } from '../request/checks.ts';
import { METHODS } from '../request/request.ts';
import type { EigshOptions, RunOptions } from '../request/types.ts';
import { byteSize, finiteNumber, flag, group, interval, pick, positiveNumber, wholeNumber } from './command.ts';
import { showSolverProgress } from './print.ts';
import { signal } from './session.ts';

export type TargetFlags = Pick<EigshOptions, 'smallest' | 'largest' | 'interval' | 'near' | 'k'>;

export const TARGET_FLAGS = group('Which eigenvalues (give one)', [
  flag('--smallest <K>', 'the K algebraically smallest', wholeNumber(1)),
  flag('--largest <K>', 'the K algebraically largest', wholeNumber(1)),
  flag('--interval <LO,HI>', 'all from LO to HI', interval),
  flag('--near <SHIFT>', 'those nearest to SHIFT, with --k', finiteNumber),
  flag('-k, --k <K>', 'how many, with --near', wholeNumber(1)),
]);

/** Checks the target, so that a slip is found before a large file is read. */
export function targetOptions(flags: TargetFlags): TargetFlags {
  const target = pick(flags, 'smallest', 'largest', 'interval', 'near');
  if (Object.keys(target).length === 1 && (flags.near === undefined) === (flags.k === undefined)) {
    return { ...target, ...pick(flags, 'k') };
  }
  const choices = '--smallest K, --largest K, --interval LO,HI, or --near SHIFT with --k K';
  throw invalid(`Say which eigenvalues you want with exactly one of ${choices}.`);
}

export type EngineFlags = Pick<RunOptions, 'backend' | 'adapter' | 'threads' | 'memory' | 'seed'>;

export const ENGINE_FLAGS = group('Where to run', [
  flag('--backend <NAME>', 'auto takes a hardware GPU, or else the CPU').choices(['auto', 'webgpu', 'cpu']),
  flag('--adapter <NAME>', 'part of the name of an adapter from `webeigs devices`'),
  flag('--threads <N>', 'threads of the CPU engine (default: one a core)', wholeNumber(1)),
  flag('--memory <SIZE>', 'the most that the engine may hold, such as 512M or 4G', byteSize),
  flag('--seed <N>', 'the seed of all random vectors', wholeNumber(0)),
]);

/** With the signal of Ctrl-C. */
export function engineOptions(flags: EngineFlags): EngineFlags & { signal: AbortSignal } {
  return { ...pick(flags, 'backend', 'adapter', 'threads', 'memory', 'seed'), signal };
}

export interface SolverFlags extends EngineFlags, Pick<EigshOptions, 'tol' | 'method' | 'maxIterations'> {
  prove?: boolean;
}

/** The engine's flags too. */
export const SOLVER_FLAGS = group('How to solve', [
  flag('--tol <T>', 'residual, relative to the largest wanted value (default: 1e-8)', positiveNumber),
  flag('--prove', 'prove by an inertia count that no eigenvalue is missing'),
  flag('--method <NAME>', 'the algorithm').choices(['auto', ...METHODS]),
  flag('--max-iterations <N>', 'stop after N outer iterations', wholeNumber(1)),
]).concat(ENGINE_FLAGS);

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
