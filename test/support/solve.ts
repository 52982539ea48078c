import { eigsh } from '../../src/index.ts';
import { ADAPTER } from './engines.ts';
import { expectSolved, expectWorkBy } from './verify.ts';

/** The options that put a solve on a backend, and on the adapter under test. */
export const on = (backend) => (backend === 'webgpu' ? { backend, adapter: ADAPTER } : { backend });

/**
 * Solves, and checks every promise of the result against the known spectrum. `solved` is the matrix that was meant.
 * A method that is named must have done the work.
 */
export async function solveAndCheck(matrix, spectrum, options, solved = matrix) {
  const result = await eigsh(matrix, options);
  expectSolved(result, solved, spectrum, options);
  const { method = 'auto' } = options;
  if (method !== 'auto' && result.stats.iterations > 0) expectWorkBy(result, method);
  return result;
}
