// Settings and operators that keep a method from converging: the solve goes on by other means, or ends soon and says why.
import { expect, it } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { BACKENDS } from '../support/engines.ts';
import { diagonal, list } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { times } from '../support/verify.ts';

const matrix = gridLaplacian([16, 17]);
const spectrum = [...gridEigenvalues([16, 17])];

const operatorOf = (a, before = (x) => x, after = (y) => y) => ({
  rows: a.rows,
  apply(x, y, cols) {
    for (let j = 0; j < cols; j++) {
      y.set(times(a, x.subarray(j * a.rows, (j + 1) * a.rows).map(before)).map(after), j * a.rows);
    }
  },
});

it.each([
  ['output', operatorOf(matrix, undefined, Math.fround), { smallest: 4 }],
  ['output', operatorOf(matrix, undefined, Math.fround), { smallest: 4, method: 'lobpcg' }],
  ['input', operatorOf(matrix, Math.fround), { smallest: 4, method: 'chebyshev' }],
])('an operator that rounds its %s to f32 is given up soon, and blamed (%#)', async (_, operator, options) => {
  const result = await eigsh(operator, options);
  expect(result.converged).toBe(false);
  expect(result.warnings).toEqual([expect.stringMatching(/Stagnated.*operator's own products.*f32/)]);
  expect(result.stats.matvecs).toBeLessThan(5000);
  expect([...result.values]).toEqual(spectrum.slice(0, 4).map((value) => expect.closeTo(value, 7)));
  await solveAndCheck(operator, spectrum, { ...options, tol: 1e-4 }, matrix);
});

it.each([4, 8])('a basis of %i vectors, too small for an interval, loses no pair', async (basisSize) => {
  const values = list(384, (i) => i - 192);
  const result = await eigsh(operatorOf(diagonal(values)), { interval: [-151.2, -149.8], basisSize });
  expect(result).toMatchObject({ converged: true, completeness: 'checked' });
  expect([...result.values]).toEqual([-151, -150].map((value) => expect.closeTo(value, 9)));
});

it('an interval that runs out of iterations before its first pair has not converged', async () => {
  const result = await eigsh(matrix, { interval: [3, 3.1], method: 'lanczos', maxIterations: 1, backend: 'cpu' });
  expect(result.converged).toBe(false);
});

it.each([
  [6, 1],
  [2, 3],
  [5, 3],
])('chebyshev finds %i pairs with a block of %i that ends inside a cluster', async (smallest, blockSize) => {
  const shape = [10, 10, 10];
  const options = { smallest, blockSize, method: 'chebyshev', backend: 'cpu' };
  const result = await solveAndCheck(gridLaplacian(shape), [...gridEigenvalues(shape)], options);
  expect(result.stats.matvecs).toBeLessThan(10_000);
});

it.each(BACKENDS)('davidson takes repeated vectors in `initial`, on %s', async (backend) => {
  const values = list(64, (i) => i + 1);
  const [unit, ones] = [list(64, (i) => Number(i === 1)), list(64, () => 1)];
  const options = { smallest: 3, initial: [unit, ones, unit, ones], method: 'davidson', ...on(backend) };
  await solveAndCheck(diagonal(values), values, options);
});

it.each(['chebyshev', 'lanczos', 'lobpcg', 'davidson', 'shift-invert'])(
  'at `tol: 0`, %s reports a falling residual',
  async (method) => {
    const residuals = [];
    const onProgress = ({ iteration, phase, residual }) =>
      iteration > 0 && phase !== 'checking' && residuals.push(residual);
    await eigsh(matrix, { smallest: 3, tol: 0, method, backend: 'cpu', onProgress });
    expect(residuals.every(Number.isFinite)).toBe(true);
    expect(residuals[0]).toBeGreaterThan(1e-6);
    expect(residuals.at(-1)).toBeLessThan(1e-11);
  },
);

it('a constraint may move an eigenvalue into an interval that inertia finds empty', async () => {
  // Holding row 900 leaves two chains, of 900 and of 1599 rows.
  const constraints = list(2500, (i) => Number(i === 900));
  const options = { interval: [2e-6, 5e-6], constraints, method: 'shift-invert', backend: 'cpu' };
  const { values } = await eigsh(gridLaplacian([2500]), options);
  expect([...values]).toEqual([expect.closeTo(gridEigenvalues([1599])[0], 14)]);
});
