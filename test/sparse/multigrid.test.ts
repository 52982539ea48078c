import { describe, expect, it } from 'vitest';
import { eigvalsh } from '../../src/dense/eigh.ts';
import { column, identity, place, selectColumns, tabulate, transpose, zeros } from '../../src/dense/matrix.ts';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { smoothedAggregation } from '../../src/linsolve/multigrid/hierarchy.ts';
import { randomStream } from '../../src/random.ts';
import { addSparse, scaleSparse, toDense } from '../../src/sparse/algebra.ts';
import { diagonalMatrix, multiplyVector } from '../../src/sparse/csr.ts';
import { distance, largest } from '../dense/support.ts';
import { cycle, iterationsToSolve } from './multigrid-cycle.ts';
import { diffusion, graphLaplacian, scaleFree, truss } from './multigrid-problems.ts';

function measure(a, nearNull = undefined) {
  const hierarchy = smoothedAggregation(a, nearNull);
  const entries = hierarchy.levels.reduce((sum, level) => sum + level.matrix.data.length, 0);
  return { steps: iterationsToSolve(a, (b) => cycle(hierarchy, b)), complexity: entries / a.data.length };
}

const path = (n, weight) =>
  graphLaplacian(n, (edge) => {
    for (let i = 1; i < n; i++) edge(i - 1, i, weight(i));
  });
const grounded = (a) => addSparse(1, a, 1, diagonalMatrix(new Float64Array(a.rows).fill(1, 0, 1)));
const logUniform = (decades) => {
  const random = randomStream(3);
  return () => 10 ** (-decades * random());
};

/** A path, then 300 separate triangles, then 100 rows of zeros. */
const fragments = graphLaplacian(1400, (edge) => {
  for (let i = 1; i < 400; i++) edge(i - 1, i);
  for (let i = 400; i < 1300; i++) edge(i, i % 3 === 0 ? i - 2 : i + 1, 0.1 * (1 + (i % 7)));
});

describe('as a preconditioner', () => {
  it('needs less than half as many steps again on a grid eight times finer', () => {
    const [coarse, fine] = [40, 320].map((side) => measure(gridLaplacian([side, side])));
    expect(coarse.steps).toBeLessThanOrEqual(8);
    expect(fine.steps).toBeLessThan(1.5 * coarse.steps);
    expect(fine.complexity).toBeLessThan(1.5);
  });

  it.each([
    ['a cube', () => gridLaplacian([20, 20, 20]), 10],
    ['anisotropy of 1e3', () => diffusion(60, (_x, _y, axis) => (axis ? 1 : 1e-3)), 10],
    ['jumps of 1e6', () => diffusion(60, (x, y) => ((Math.floor(x / 13) + Math.floor(y / 13)) % 2 ? 1 : 1e-6)), 15],
    ['random conductivities', () => diffusion(60, logUniform(4)), 15],
    ['a path with weights from 1e-6 to 1', () => grounded(path(2000, logUniform(6))), 30],
    ['a graph with hubs', () => scaleFree(10_000, 3), 10],
    [
      'a star',
      () =>
        graphLaplacian(5000, (edge) => {
          for (let i = 1; i < 5000; i++) edge(0, i);
        }),
      5,
    ],
    ['many components and rows of zeros', () => fragments, 10],
  ])('stays quick and sparse on %s', (_, build, most) => {
    const { steps, complexity } = measure(build());
    expect(steps).toBeLessThanOrEqual(most);
    expect(complexity).toBeLessThan(2.5);
  });

  it('gains from the rigid motions of a free structure, also when they are given twice', () => {
    const { stiffness, motions } = truss(80, 20);
    const { steps } = measure(stiffness, motions);
    expect(steps).toBeLessThanOrEqual(10);
    expect(measure(stiffness).steps).toBeGreaterThanOrEqual(2 * steps);
    expect(measure(stiffness, selectColumns(motions, [0, 1, 0, 2, 1, 2])).steps).toBeLessThanOrEqual(10);
  });

  it.each([1e-150, 1e150])('does not mind a scale of %d', (scale) => {
    const a = gridLaplacian([40, 40]);
    expect(measure({ ...a, data: a.data.map((entry) => scale * entry) })).toEqual(measure(a));
  });

  it('is symmetric and positive definite on a singular matrix, and does not blow its null space up', () => {
    const a = path(300, (i) => (i > 290 || i % 100 === 0 ? 0 : 1));
    const [hierarchy, unit, inverse] = [smoothedAggregation(a), identity(300), zeros(300, 300)];
    for (let j = 0; j < 300; j++) place(inverse, 0, j, { rows: 300, cols: 1, data: cycle(hierarchy, column(unit, j)) });
    expect(distance(inverse.data, transpose(inverse).data)).toBeLessThan(1e-10);
    const values = eigvalsh(inverse);
    expect(values[0]).toBeGreaterThan(0.1);
    // A free path of 100 nodes has no positive eigenvalue below about (pi / 100)^2.
    expect(values[299]).toBeLessThan(2 * (100 / Math.PI) ** 2);
  });
});

describe('the hierarchy', () => {
  it('bounds the spectrum of D^-1 A closely on every level', () => {
    const { stiffness, motions } = truss(20, 15);
    const levels = [
      smoothedAggregation(stiffness, motions),
      smoothedAggregation(scaleFree(800, 1)),
      smoothedAggregation(path(700, () => 1)),
    ].flatMap((hierarchy) => hierarchy.levels);
    expect(levels.length).toBeGreaterThan(3);
    for (const { matrix, inverseDiagonal, radius } of levels) {
      const scaling = inverseDiagonal.map(Math.sqrt);
      const truth = largest(eigvalsh(toDense(scaleSparse(matrix, scaling, scaling))));
      expect(radius / truth).toBeGreaterThan(1 - 1e-12);
      expect(radius / truth).toBeLessThan(1.11);
    }
  });

  it('is the exact inverse of a small matrix', () => {
    const { levels, coarseInverse } = smoothedAggregation(gridLaplacian([50]));
    const green = tabulate(50, 50, (i, j) => ((Math.min(i, j) + 1) * (50 - Math.max(i, j))) / 51);
    expect(levels).toEqual([]);
    expect(distance(toDense(coarseInverse).data, green.data)).toBeLessThan(1e-10);
  });

  it('falls back on the diagonal where nothing can be coarsened', () => {
    const diagonal = Float64Array.from({ length: 1000 }, (_, i) => i + 1);
    const { levels, coarseInverse } = smoothedAggregation(diagonalMatrix(diagonal));
    expect(levels).toEqual([]);
    expect(distance(multiplyVector(coarseInverse, diagonal), Array(1000).fill(1))).toBeLessThan(1e-14);
  });

  it('stays finite for a zero matrix and for an indefinite one', () => {
    const indefinite = addSparse(1, gridLaplacian([30, 30]), -3.9, diagonalMatrix(new Float64Array(900).fill(1)));
    for (const a of [path(900, () => 0), indefinite]) {
      expect(cycle(smoothedAggregation(a), new Float64Array(900).fill(1)).every(Number.isFinite)).toBe(true);
    }
  });

  it('changes no input, and refuses near-null vectors of the wrong length', () => {
    const inputs = truss(20, 10);
    smoothedAggregation(inputs.stiffness, inputs.motions);
    expect(inputs).toEqual(truss(20, 10));
    expect(() => smoothedAggregation(inputs.stiffness, zeros(3, 1))).toThrow(
      expect.objectContaining({ code: 'INVALID_OPTION' }),
    );
  });
});
