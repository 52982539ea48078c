// The published figures that need fine meshes. They run on the CPU with the unit tests, and on WebGPU with the corpus.
import { expect, test } from 'vitest';
import { lShapeMesh, rectangleMesh, shapeModes, slitMesh } from '../../src/fem.ts';
import { gallery } from '../../src/gallery.ts';
import { eigsh } from '../../src/index.ts';
import { ELASTIC_L_SHAPE, expectEnclosed, expectWithin, L_SHAPE, on, SLIT } from './support.ts';

/** The exponent p of error = C unknowns^p, between the first level past 3,000 unknowns and the last. */
function rateOf({ levels }, truth) {
  const [first, last] = [levels.find(({ unknowns }) => unknowns > 3000), levels.at(-1)];
  return Math.log((last.values[0] - truth) / (first.values[0] - truth)) / Math.log(last.unknowns / first.unknowns);
}

export function testFineMeshes(backend) {
  test('cr-elasticity:32 has its values', async () => {
    const { matrix, ...problem } = await gallery('cr-elasticity:32');
    expectWithin(
      (await eigsh(matrix, { ...problem, smallest: 2, ...on(backend) })).values,
      [37.188573, 37.232657],
      5e-7,
    );
  });

  test.each([
    [1, 37.188573, 37.09203],
    [100, 52.193743, 52.003773],
  ])('the clamped square with lambda = %i has its lower bound', async (lambda, value, bound) => {
    const options = { equation: 'elasticity', material: { lambda }, k: 1, ...on(backend) };
    const { values, lower } = await shapeModes(rectangleMesh(1, 1, 32, 32), options);
    expectWithin([values[0], lower[0]], [value, bound], 1e-6);
  });

  test.each([
    ['L-shape', lShapeMesh(8), 85_000, L_SHAPE, 1e-3],
    ['slit', slitMesh(8), 75_000, SLIT, 2e-3],
  ])('the adaptive %s converges like 1 / unknowns', async (_, mesh, unknowns, truth, tolerance) => {
    const result = await shapeModes(mesh, { k: 1, unknowns, ...on(backend) });
    expectWithin(result.values, [truth], tolerance);
    expect(Math.abs(rateOf(result, truth) + 1)).toBeLessThan(0.1);
    expectEnclosed(result, [truth], 1e-3);
  });

  test.each(['crouzeix-raviart', 'linear'])(
    'the adaptive elastic L-shape converges with %s elements',
    async (element) => {
      const options = { equation: 'elasticity', element, k: 1, unknowns: element === 'linear' ? 13_000 : 28_000 };
      const result = await shapeModes(lShapeMesh(4, 0.5), { ...options, ...on(backend) });
      expectWithin(result.values, [ELASTIC_L_SHAPE], 0.05);
      expectEnclosed(result, [ELASTIC_L_SHAPE], 0.01);
    },
  );

  test('the two-level method takes no more steps on finer meshes', async () => {
    const coarse = rectangleMesh(Math.PI, Math.PI, 8, 8);
    for (const [i, value] of [0.998065901092, 0.99951556161, 0.999878833291].entries()) {
      const options = { equation: 'maxwell', twoLevel: true, k: 1, refinements: i + 1 };
      const { values, stats, converged } = await shapeModes(coarse, { ...options, ...on(backend) });
      expectWithin(values, [value], 1e-8);
      expect(converged).toBe(true);
      expect(stats.iterations).toBeLessThanOrEqual(9);
    }
  });
}
