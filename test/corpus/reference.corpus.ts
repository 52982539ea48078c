// Real matrices, against the eigenvalues that LAPACK and ARPACK found for them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh, readMatrix } from '../../src/index.ts';
import { solveAndCheck } from '../support/solve.ts';
import { orthogonalityOf, residualsOf } from '../support/verify.ts';

const folder = process.env.WEBEIGS_CORPUS;
const read = (name) => readMatrix(join(folder, 'matrices', name));
const cases = JSON.parse(readFileSync(join(folder, 'reference.json'), 'utf8'));
const named = (pattern) => cases.filter(({ name }) => pattern.test(name));
const LLVMPIPE = { backend: 'webgpu', adapter: 'llvmpipe' };

async function solve({ name, matrix: file, mass: massFile, atol, values, source, ...target }, options = {}) {
  const [matrix, mass] = [await read(file), massFile && (await read(massFile))];
  const result = await eigsh(matrix, { ...target, mass, ...options });
  const scale = Math.max(...values.map(Math.abs));
  expect(result.converged).toBe(true);
  expect(result.completeness).not.toBe('unchecked');
  expect(result.values.length).toBe(values.length);
  const error = Math.max(...values.map((value, j) => Math.abs(value - result.values[j])));
  expect(error).toBeLessThanOrEqual(Math.max(atol, (options.tol ?? 0) * scale));
  if (!matrix.imag) expect(orthogonalityOf(result, mass)).toBeLessThan(options.tol > 1e-5 ? options.tol : 1e-11);
  if (options.tol) expect(Math.max(...residualsOf(result, matrix))).toBeLessThanOrEqual(options.tol * scale);
  return result;
}

test.each(cases)('$name with default options', (reference) => solve(reference));

// SiH4's interval and its smallest take minutes there, and follow below at two other tolerances.
test.each(named(/^(?!pgp|4elt|usroads|bcsstk18|sih4-(smallest|interval))/))(
  '$name, under 6,000 rows, on WebGPU',
  async (reference) => {
    expect((await solve(reference, LLVMPIPE)).backend).toBe('webgpu');
  },
);

test.each(named(/^(pgp|bcsstk18)/))('$name is iterated on WebGPU', async (reference) => {
  const { stats } = await solve(reference, LLVMPIPE);
  expect(stats.stages.filter(({ phase }) => phase === 'iterating').map(({ backend }) => backend)).toEqual(['webgpu']);
});

test.each(named(/^(si2-|sih4-(smallest|interval)|bcsstk16-largest)/))('$name on llvmpipe at 1e-4', (reference) =>
  solve(reference, { ...LLVMPIPE, tol: 1e-4 }),
);

test.each(named(/^si(2|h4)-/))('$name on llvmpipe at 1e-10', (reference) =>
  solve(reference, { ...LLVMPIPE, tol: 1e-10 }),
);

test.each(named(/^si2-/))('$name on SwiftShader at 1e-10', (reference) =>
  solve(reference, { backend: 'webgpu', adapter: 'swiftshader', tol: 1e-10 }),
);

test('the 100 smallest of the 40 x 40 x 40 Laplacian on llvmpipe at 1e-4', async () => {
  const sides = [40, 40, 40];
  await solveAndCheck(gridLaplacian(sides), [...gridEigenvalues(sides)], { smallest: 100, tol: 1e-4, ...LLVMPIPE });
});
