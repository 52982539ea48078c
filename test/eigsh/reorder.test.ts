import { expect, it } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { randomStream } from '../../src/random.ts';
import { restrict } from '../../src/sparse/algebra.ts';
import { breadthFirstOrder, missRate } from '../../src/sparse/locality.ts';
import { diagonal, list } from '../support/matrices.ts';
import { solveAndCheck } from '../support/solve.ts';

it('a shuffled grid is solved in a better order, and answered in its own', async () => {
  const sides = [34, 35, 36];
  const grid = gridLaplacian(sides);
  const random = randomStream(1);
  const keys = list(grid.rows, random);
  const shuffled = restrict(
    grid,
    list(grid.rows, (i) => i).sort((i, j) => keys[i] - keys[j]),
  );
  expect(missRate(grid)).toBeLessThan(0.1);
  expect(missRate(shuffled)).toBeGreaterThan(0.2);
  expect(missRate(restrict(shuffled, breadthFirstOrder(shuffled)))).toBeLessThan(0.1);

  const mass = diagonal(list(grid.rows, () => 2));
  const spectrum = [...gridEigenvalues(sides)].map((value) => value / 2);
  await solveAndCheck(shuffled, spectrum, { smallest: 3, mass, method: 'chebyshev', backend: 'cpu' });
});
