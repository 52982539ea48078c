import { expect, test } from 'vitest';
import { range } from '../../src/dense/matrix.ts';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { randomStream } from '../../src/random.ts';
import { estimateFill } from '../../src/sparse/factor/estimate.ts';
import { analyse } from '../../src/sparse/factor/index.ts';
import { symmetric } from './factor-support.ts';

const random = randomStream(4);
const below = (n) => Math.floor(n * random());
const graph = (n, edges) => symmetric(n, [...range(0, n).map((i) => [i, i, 1]), ...edges.map(([i, j]) => [i, j, 1])]);
const clique = (first, end) => range(first, end).flatMap((i) => range(first, i).map((j) => [i, j]));
const expander = (n) =>
  graph(
    n,
    range(0, 6 * n).map(() => [below(n), below(n)]),
  );

test.each([
  ['a square', () => gridLaplacian([120, 110])],
  ['a strip', () => gridLaplacian([600, 20])],
  ['a cube', () => gridLaplacian([18, 19, 20])],
  ['a slab', () => gridLaplacian([50, 50, 4])],
  ['an expander', () => expander(2000)],
  ['a full matrix', () => graph(200, clique(0, 200))],
  ['two cliques', () => graph(120, [...clique(0, 60), ...clique(60, 120)])],
  [
    'a tree',
    () =>
      graph(
        5000,
        range(1, 5000).map((i) => [i, below(i)]),
      ),
  ],
])('the estimate for %s is near the analysis', (_, make) => {
  const matrix = make();
  const [estimate, analysis] = [estimateFill(matrix), analyse(matrix)];
  expect(Math.abs(Math.log(estimate.entries / analysis.entries))).toBeLessThan(Math.log(3));
  expect(Math.abs(Math.log(estimate.flops / analysis.flops))).toBeLessThan(Math.log(8));
});

test('an estimate far above the limit spares the analysis', () => {
  const a = gridLaplacian([100, 100]);
  const maxFlops = 2 * analyse(a).flops;
  expect(analyse(a, { maxFlops })).toBeDefined();
  expect(analyse(a, { maxFlops, estimate: { flops: 1e4 * maxFlops, entries: 0 } })).toBeUndefined();
});
