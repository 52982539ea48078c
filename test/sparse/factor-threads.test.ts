import { expect, test } from 'vitest';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { randomEntry } from '../../src/random.ts';
import { addSparse } from '../../src/sparse/algebra.ts';
import { analyse, countInertia, factorise } from '../../src/sparse/factor/index.ts';
import { startWorkers } from '../../src/threads/pool.ts';
import { backwardError, shifted, signs } from './factor-support.ts';

startWorkers(3);

/** All that a factor gives, with its solutions for 1, 3 and 8 columns as bytes. */
function outcomeOf({ solve, ...rest }, rows) {
  const solutions = [1, 3, 8].map((cols) => {
    const block = Float64Array.from({ length: rows * cols }, (_, i) => randomEntry(2, i, 0));
    solve(block, cols);
    return Buffer.from(block.buffer).toString('base64');
  });
  return { ...rest, solutions };
}

test.each([
  [[18, 19, 20], 0],
  [[18, 19, 20], 5.9],
  [[110, 120], 3.999],
])('the grid %j at the shift %d gives the same bits on any number of threads', async (sides, shift) => {
  const a = gridLaplacian(sides);
  const analysis = analyse(a);
  const alone = await factorise(a, analysis, undefined, { shift });
  expect(alone.inertia).toEqual(signs(gridEigenvalues(sides), shift));
  expect(backwardError(shifted(a, shift), alone)).toBeLessThan(1e-12);
  const expected = outcomeOf(alone, a.rows);
  for (const threads of [2, 3]) {
    expect(outcomeOf(await factorise(a, analysis, undefined, { shift, threads }), a.rows)).toEqual(expected);
    expect(alone).toMatchObject(await countInertia(a, analysis, undefined, { shift, threads }));
  }
});

test.each([[[120]], [[12, 10]], [[10, 12]]])(
  'a pencil with a mass on the grid %j is the sum of its terms',
  async (sides) => {
    const [a, mass] = [gridLaplacian([12, 10]), shifted(gridLaplacian(sides), -1)];
    const sum = addSparse(0.5, a, -0.3, mass);
    const analysis = analyse(a, { maxFlops: Infinity, mass });
    const factor = await factorise(a, analysis, undefined, { scale: 0.5, shift: 0.3, mass });
    expect(outcomeOf(factor, a.rows)).toEqual(outcomeOf(await factorise(sum, analyse(sum)), a.rows));
  },
);

test.each([1, 3])('%i threads start again when they outgrow their memory', async (threads) => {
  const sides = [21, 22, 23];
  const a = gridLaplacian(sides);
  const analysis = { ...analyse(a), bytes: 4e5, inertiaBytes: 1e5 };
  const factor = await factorise(a, analysis, undefined, { shift: 1, threads });
  expect(factor.inertia).toEqual(signs(gridEigenvalues(sides), 1));
  expect(backwardError(shifted(a, 1), factor)).toBeLessThan(1e-12);
});

test('an entry outside the pattern is named, whichever thread meets it', async () => {
  const analysis = analyse(gridLaplacian([100, 140]));
  await expect(factorise(gridLaplacian([140, 100]), analysis, undefined, { threads: 3 })).rejects.toMatchObject({
    code: 'INVALID_MATRIX',
    message: expect.stringMatching(/Entry \(\d+, \d+\) is outside/),
  });
});
