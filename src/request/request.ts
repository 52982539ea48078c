// Checking the options of `eigsh`.

import { METHODS } from '../driver/methods.ts';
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
import type { EigshOptions } from './types.ts';

export const DEFAULT_TOL = 1e-8;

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

function checkTarget(options: EigshOptions): void {
  const given = TARGETS.filter((name) => options[name] !== undefined);
  if (given.length !== 1) {
    const found = given.length > 0 ? `, not ${given.map((name) => `\`${name}\``).join(' and ')}` : '';
    throw invalid(
      `Say which eigenvalues you want with one of \`smallest\`, \`largest\`, \`interval\` or \`near\`${found}.`,
    );
  }
  if (given[0] === 'near' && options.k === undefined) throw invalid('`near` needs `k`, the number of eigenvalues.');
  if (given[0] !== 'near' && options.k !== undefined) {
    const reason = given[0] === 'interval' ? 'gives all that lie in it' : 'is the number itself';
    throw invalid(`\`k\` goes with \`near\` only: \`${given[0]}\` ${reason}.`);
  }
  check('near', options.near, Number.isFinite, 'a finite number');
  checkRange('interval', options.interval);
}

/** The number of eigenvalues asked for, and the option that says so. An interval has none. */
export function countOf(options: EigshOptions): { name: string; k: number } | undefined {
  const name = (['smallest', 'largest', 'k'] as const).find((option) => options[option] !== undefined);
  return name && { name, k: options[name] as number };
}

/** Checks all that can be checked without the matrix. */
export function checkOptions(options: EigshOptions): void {
  if (typeof options !== 'object' || options === null) {
    throw invalid('The second argument must say which eigenvalues you want, such as { smallest: 6 }.');
  }
  checkNames(options, NAMES, ADVICE);
  checkTarget(options);
  checkRunOptions(options);
  const count = countOf(options);
  if (count) checkWhole(count.name, count.k, 1);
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
}
