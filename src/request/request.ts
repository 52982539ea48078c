// The public options become one checked request, with its defaults, once.

import type { Range } from '../filters/filter.ts';
import {
  check,
  checkChoice,
  checkNames,
  checkRange,
  checkRunOptions,
  checkWhole,
  invalid,
  PROBLEM_OPTIONS,
  RUN_OPTIONS,
} from './checks.ts';
import { type Listener, listenerOf } from './progress.ts';
import type { EigshOptions, Method, SurveyOptions } from './types.ts';

export const DEFAULT_TOL = 1e-8;
/** Far under every floor, so it asks for what a `tol` of 0 does, and residuals can still be measured against it. */
const LEAST_TOL = 1e-20;

/** Which eigenvalues are wanted, in the caller's units. */
export type Wanted =
  | { readonly kind: 'smallest' | 'largest'; readonly k: number }
  | { readonly kind: 'near'; readonly centre: number; readonly k: number }
  | { readonly kind: 'interval'; readonly interval: Range; readonly k?: undefined };

type Defaulted = 'tol' | 'completeness' | 'maxIterations' | 'output' | 'method' | 'seed';

export interface Request
  extends Omit<EigshOptions, (typeof TARGETS)[number] | 'k' | 'onProgress' | Defaulted>,
    Listener,
    Required<Pick<EigshOptions, Defaulted>> {
  readonly target: Wanted;
}

export const METHODS = [
  ...['chebyshev', 'davidson', 'dense', 'guided-lanczos', 'heart', 'implicit-lanczos'],
  ...['inexact-inverse', 'lanczos', 'lobpcg', 'shift-invert', 'trace-penalty'],
] as readonly Method[];

const TARGETS = ['smallest', 'largest', 'interval', 'near'] as const;
const NAMES = [
  ...TARGETS,
  ...['k', 'tol', 'completeness', 'maxIterations', 'initial', 'constraints', 'onProgress', 'output', 'method'],
  ...['preconditioner', 'nearNull', 'blockSize', 'basisSize', 'degree', 'damping', 'bounds', 'slices', 'profile'],
  ...PROBLEM_OPTIONS,
  ...RUN_OPTIONS,
];

/** What people bring from SciPy and MATLAB. */
const ADVICE = {
  which: "for 'SA' or 'LA' use `smallest` or `largest`, and for 'SM' use `near` with 0.",
  sigma: 'use `near` with `k`.',
  M: 'use `mass`.',
  v0: 'use `initial`.',
  ncv: 'use `basisSize`.',
};

function targetOf(options: EigshOptions): Wanted {
  const given = TARGETS.filter((name) => options[name] !== undefined);
  const found = given.length > 0 ? `, not ${given.map((name) => `\`${name}\``).join(' and ')}` : '';
  const choices = '`smallest`, `largest`, `interval` or `near`';
  if (given.length !== 1) throw invalid(`Say which eigenvalues you want with one of ${choices}${found}.`);
  if (given[0] === 'near' && options.k === undefined) throw invalid('`near` needs `k`, the number of eigenvalues.');
  if (given[0] !== 'near' && options.k !== undefined) {
    const reason = given[0] === 'interval' ? 'gives all that lie in it' : 'is the number itself';
    throw invalid(`\`k\` goes with \`near\` only: \`${given[0]}\` ${reason}.`);
  }
  check('near', options.near, Number.isFinite, 'a finite number');
  checkRange('interval', options.interval);
  const [kind] = given;
  if (kind === 'interval') return { kind, interval: options.interval as Range };
  const k = options[kind === 'near' ? 'k' : kind] as number;
  const target: Wanted = kind === 'near' ? { kind, k, centre: options.near as number } : { kind, k };
  checkWhole(countName(target), k, 1);
  return target;
}

/** The option that gave a target its count. */
export const countName = ({ kind }: Wanted): string => (kind === 'near' ? 'k' : kind);

/** Checks all that can be checked without the matrix. */
export function readRequest(options: EigshOptions): Request {
  if (typeof options !== 'object' || options === null) {
    throw invalid('The second argument must say which eigenvalues you want, such as { smallest: 6 }.');
  }
  checkNames(options, NAMES, ADVICE);
  const target = targetOf(options);
  checkRunOptions(options);
  check('tol', options.tol, (tol) => typeof tol === 'number' && tol >= 0 && tol < 1, 'a number from 0 to below 1');
  for (const name of ['maxIterations', 'blockSize', 'slices'] as const) checkWhole(name, options[name], 1);
  checkWhole('degree', options.degree, 1, 1e6);
  checkWhole('basisSize', options.basisSize, 2);
  checkChoice('method', options.method, ['auto', ...METHODS]);
  checkChoice('completeness', options.completeness, ['proved', 'checked', 'unchecked']);
  checkChoice('damping', options.damping, ['jackson', 'sigma', 'none']);
  checkChoice('output', options.output, ['host', 'gpu']);
  checkRange('bounds', options.bounds);
  check('onProgress', options.onProgress, (callback) => typeof callback === 'function', 'a function');
  const { preconditioner } = options;
  if (typeof preconditioner !== 'function' && typeof (preconditioner as { record?: unknown })?.record !== 'function') {
    checkChoice('preconditioner', preconditioner, ['multigrid', 'chebyshev', 'jacobi', 'none']);
  }
  if (options.output === 'gpu' && !options.device && options.engine?.backend !== 'webgpu') {
    throw invalid("`output: 'gpu'` needs `device`, so that the buffer is on a device that you can use.");
  }
  const tol = Math.max(options.tol ?? DEFAULT_TOL, LEAST_TOL);
  const { completeness = 'checked', maxIterations = Infinity } = options;
  const { output = 'host', method = 'auto', seed = 0 } = options;
  return { ...options, ...listenerOf(options), target, tol, completeness, maxIterations, output, method, seed };
}

/** The request of a call that looks at an interval without solving it. `own` names its other options. */
export function readSurvey(options: SurveyOptions, own: readonly string[], example: string): Request {
  if (typeof options !== 'object' || options === null) {
    throw invalid(`The second argument must be an object of options, such as ${example}.`);
  }
  const shared = ['constraints', ...PROBLEM_OPTIONS, ...RUN_OPTIONS];
  checkNames(options, [...own, ...shared]);
  const { interval = [-Infinity, Infinity] } = options as EigshOptions;
  return readRequest({ ...Object.fromEntries(shared.map((name) => [name, options[name as 'seed']])), interval });
}
