import { describe, expect, test } from 'vitest';
import { shapeModes } from '../../src/fem.ts';
import { gallery } from '../../src/gallery.ts';
import { eigsh } from '../../src/index.ts';
import { BACKENDS } from '../support/engines.ts';
import { testFineMeshes } from './published.ts';
import { expectEnclosed, expectWithin, on } from './support.ts';

describe.each(BACKENDS)('on %s', (backend) => {
  test.each([
    ['cr-lshape:16', [9.57482202, 15.174596916, 19.718060575], 1e-9],
    ['maxwell2d:16', [0.998065901092, 0.999794578087, 2.002121163389], 2e-12],
  ])('%s has its values', async (spec, expected, tolerance) => {
    const { matrix, ...problem } = await gallery(spec);
    const result = await eigsh(matrix, { ...problem, smallest: expected.length, ...on(backend) });
    expectWithin(result.values, expected, tolerance);
    expect([result.converged, result.backend]).toEqual([true, backend]);
  });

  test("an equilateral drum has Lamé's values between its bounds", async () => {
    const mesh = { vertices: [0, 0, 1, 0, 0.5, Math.sqrt(0.75)], triangles: [0, 1, 2] };
    const result = await shapeModes(mesh, { k: 3, refinements: 4, unknowns: 500, ...on(backend) });
    expectEnclosed(
      result,
      [3, 7, 7].map((n) => (16 * n * Math.PI ** 2) / 9),
      0.1,
    );
    expect(result).toMatchObject({ backend, converged: true, completeness: 'proved', warnings: [] });
  });
});

describe('fine meshes on cpu', () => testFineMeshes('cpu'));
