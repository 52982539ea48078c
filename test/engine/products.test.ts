import { describe, expect, it } from 'vitest';
import { at, range, tabulate, transpose, zeros } from '../../src/dense/matrix.ts';
import { inWorkspace } from '../support/engines.ts';
import {
  epsilonOf,
  expectBlock,
  expectClose,
  filled,
  MIXED_SETTINGS,
  product,
  randomBlock,
  randomDense,
  SETTINGS,
  SHAPES,
  sum,
  toDevice,
} from './support.ts';

/** Rows, and the panels of X and of Y. The last of the long ones is a Lanczos basis against its newest panel. */
const PAIRS = [
  [1, [1], [1]],
  [3, [5], [2, 1]],
  [67, [8, 3, 13], [12, 7]],
  [1031, [32, 2], [5, 32]],
  [530, Array(20).fill(4), [4]],
  [2063, [...Array(9).fill(1), 7, 1, 1], [1, 1, 1, 5]],
  [2063, Array(7).fill(1), [1]],
  [5, [], [3]],
  [5, [3], []],
];

/** A sum of so many products of entries below 1, of either sign, is right to about this many roundings. */
const roundings = (terms) => 8 + 2 * terms;

describe.each(MIXED_SETTINGS)('products on %s, of X in %s and Y in %s', (backend, xPrecision, yPrecision) => {
  it.each(PAIRS)('gram: %i rows, panels %j and %j', (rows, xWidths, yWidths) =>
    inWorkspace(backend, async (workspace) => {
      const [x, xHost] = randomBlock(workspace, rows, xWidths, xPrecision, 1);
      const [y, yHost] = randomBlock(workspace, rows, yWidths, yPrecision, 2);
      const [gram] = await workspace.read(workspace.gram(x, y));
      expect([gram.rows, gram.cols]).toEqual([xHost.cols, yHost.cols]);
      const tolerance = roundings(rows) * epsilonOf(workspace, xPrecision, yPrecision);
      expectClose(gram.data, product(transpose(xHost), yHost).data, tolerance);
    }),
  );

  it.each(SHAPES)('dots: %i rows, panels %j', (rows, widths) =>
    inWorkspace(backend, async (workspace) => {
      const [x, xHost] = randomBlock(workspace, rows, widths, xPrecision, 1);
      const [y, yHost] = randomBlock(workspace, rows, widths, yPrecision, 2);
      const [dots] = await workspace.read(workspace.dots(x, y));
      expect([dots.rows, dots.cols]).toEqual([xHost.cols, 1]);
      const gram = product(transpose(xHost), yHost);
      const expected = range(0, gram.cols).map((j) => at(gram, j, j));
      expectClose(dots.data, expected, roundings(rows) * epsilonOf(workspace, xPrecision, yPrecision));
    }),
  );

  it.each(PAIRS)('update: %i rows, panels %j and %j', (rows, xWidths, yWidths) =>
    inWorkspace(backend, async (workspace) => {
      const [x, xHost] = randomBlock(workspace, rows, xWidths, xPrecision, 1);
      const [y, yHost] = randomBlock(workspace, rows, yWidths, yPrecision, 2);
      const c = randomDense(xHost.cols, yHost.cols, 3);
      workspace.update(y, x, c, -0.7, 0.3);
      const xc = product(xHost, c);
      const expected = tabulate(rows, c.cols, (i, j) => -0.7 * at(xc, i, j) + 0.3 * at(yHost, i, j));
      await expectBlock(workspace, y, expected, roundings(c.rows) * epsilonOf(workspace, xPrecision, yPrecision));
    }),
  );
});

describe.each(SETTINGS)('products on %s in %s', (backend, precision) => {
  it.each(SHAPES)('gram of a block with itself is exactly symmetric: %i rows, panels %j', (rows, widths) =>
    inWorkspace(backend, async (workspace) => {
      const [x, host] = randomBlock(workspace, rows, widths, precision, 1);
      const [gram] = await workspace.read(workspace.gram(x, x));
      expect(gram).toEqual(transpose(gram));
      // Squares do not cancel, so the diagonal rounds more than other sums.
      expectClose(
        gram.data,
        product(transpose(host), host).data,
        4 * roundings(rows) * epsilonOf(workspace, precision),
      );
    }),
  );

  it('gram takes blocks that share a panel', () =>
    inWorkspace(backend, async (workspace) => {
      const [x, host] = randomBlock(workspace, 67, [8, 8], precision, 1);
      const [gram] = await workspace.read(workspace.gram(x, x.slice(1)));
      const expected = product(transpose(host), host).data.subarray(8 * 16);
      expectClose(gram.data, expected, 4 * roundings(67) * epsilonOf(workspace, precision));
    }));

  it('sums over 100,003 equal rows stay accurate', () =>
    inWorkspace(backend, async (workspace) => {
      const rows = 100_003;
      const x = toDevice(workspace, filled(rows, 2, 0.7), [2], precision);
      const [gram, dots] = await workspace.read(workspace.gram(x, x), workspace.dots(x, x));
      const exact = 0.7 * 0.7 * rows;
      expectClose([...gram.data, ...dots.data], Array(6).fill(exact), 256 * exact * epsilonOf(workspace, precision));
    }));

  it('update overwrites Y by default, without reading it', () =>
    inWorkspace(backend, async (workspace) => {
      const widths = [8, 3, 13];
      const [x, host] = randomBlock(workspace, 67, widths, precision, 1);
      const full = randomDense(sum(widths), sum(widths), 2);
      const keep = (wanted) => tabulate(full.rows, full.cols, (i, j) => (wanted(i, j) ? at(full, i, j) : 0));
      for (const c of [full, keep((i, j) => i <= j), keep((i, j) => i > j + 9), zeros(full.rows, full.cols)]) {
        const y = toDevice(workspace, filled(67, c.cols, Number.NaN), widths, precision);
        workspace.update(y, x, c);
        await expectBlock(workspace, y, product(host, c), roundings(c.rows) * epsilonOf(workspace, precision));
      }
    }));

  it.each([
    [1031, [8, 3, 13], 24],
    [1031, [8, 3, 13], 14],
    [1031, [1, 1, 1, 1, 1, 3], 3],
    [67, [1], 1],
    [5, [3], 0],
  ])('rotate takes over %i rows in panels %j, and leaves %i columns', (rows, widths, cols) =>
    inWorkspace(backend, async (workspace) => {
      const before = workspace.engine.liveBytes;
      const [x, host] = randomBlock(workspace, rows, widths, precision, 1);
      const c = randomDense(host.cols, cols, 2);
      const y = workspace.rotate(x, c);
      await expectBlock(workspace, y, product(host, c), roundings(c.rows) * epsilonOf(workspace, precision));
      workspace.free(y);
      expect(workspace.engine.liveBytes).toBe(before);
    }),
  );

  it.each([[[1, 1, 1, 1, 1, 1]], [[4, 3, 2, 8, 1]]])('append takes over blocks of %j columns', (widths) =>
    inWorkspace(backend, async (workspace) => {
      const before = workspace.engine.liveBytes;
      const [x, host] = randomBlock(workspace, 67, widths, precision, 1);
      const basis = x.reduce((grown, panel) => workspace.append(grown, [panel], host.cols), []);
      await expectBlock(workspace, basis, host, epsilonOf(workspace, precision));
      workspace.free(basis);
      expect(workspace.engine.liveBytes).toBe(before);
    }),
  );

  it('update takes a Gram matrix with no trip to the host', () =>
    inWorkspace(backend, async (workspace) => {
      const [x, xHost] = randomBlock(workspace, 67, [4, 4, 3], precision, 1);
      const [y, yHost] = randomBlock(workspace, 67, [5, 1], precision, 2);
      workspace.update(y, x, workspace.gram(x, y), -1 / 67, 1);
      expect(workspace.counters.readbacks).toBe(0);
      const projection = product(xHost, product(transpose(xHost), yHost));
      const expected = tabulate(67, 6, (i, j) => at(yHost, i, j) - at(projection, i, j) / 67);
      await expectBlock(workspace, y, expected, roundings(11) * epsilonOf(workspace, precision));
    }));
});
