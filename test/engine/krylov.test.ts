// The operations with which Krylov methods keep their coefficients on the device.
import { describe, expect, it } from 'vitest';
import { eighTridiagonal } from '../../src/dense/eigh.ts';
import { at, column, identity, range, selectColumns, tabulate, transpose } from '../../src/dense/matrix.ts';
import { dot, mix, norm } from '../../src/dense/vector.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { inWorkspace } from '../support/engines.ts';
import {
  epsilonOf,
  expectBlock,
  expectClose,
  product,
  randomBlock,
  randomDense,
  SETTINGS,
  toDevice,
  upload,
} from './support.ts';

describe.each(SETTINGS)('on %s in %s precision', (backend, precision) => {
  it.each([
    [70, [1]],
    [2500, [3, 6]],
  ])('a Lanczos step on %i rows and panels of %j columns meets its definition', (rows, widths) =>
    inWorkspace(backend, async (workspace) => {
      const [[v, V], [w, W]] = [1, 2].map((seed) => randomBlock(workspace, rows, widths, precision, seed));
      workspace.combine(v, 1 / Math.sqrt(rows), v, 0);
      const unit = range(0, V.cols).map((j) => column(V, j).map((entry) => entry / Math.sqrt(rows)));
      const alphas = unit.map((x, j) => dot(x, column(W, j)));
      const rests = unit.map((x, j) => mix(1, column(W, j), -alphas[j], x));
      const betas = rests.map(norm);
      const tolerance = 8 * epsilonOf(workspace, precision);
      const [{ data }] = await workspace.read(workspace.lanczosStep(v, w));
      expectClose(data, [...alphas, ...betas], tolerance * Math.sqrt(rows));
      await expectBlock(
        workspace,
        w,
        tabulate(rows, V.cols, (i, j) => rests[j][i] / betas[j]),
        tolerance,
      );
      await expectBlock(
        workspace,
        v,
        tabulate(rows, V.cols, (i, j) => unit[j][i] * betas[j]),
        tolerance,
      );
    }),
  );

  it('Lanczos steps find a spectrum in one readback, beside a column that has ended', () =>
    inWorkspace(backend, async (workspace) => {
      const order = 9;
      const matrix = upload(workspace, gridLaplacian([order]));
      let v = toDevice(
        workspace,
        tabulate(order, 2, (i, j) => Number(i + j === 0)),
        [2],
        precision,
      );
      let w = workspace.like(v);
      const steps = range(0, order).map(() => {
        workspace.recur(matrix, [{ a: 1, b: 0, c: -1 }], v, w);
        [v, w] = [w, v];
        return workspace.lanczosStep(w, v);
      });
      const read = await workspace.read(...steps);
      const [alphas, betas] = [0, 1].map((j) => read.map((step) => at(step, 0, j)));
      expectClose(
        eighTridiagonal(alphas, betas).values,
        gridEigenvalues([order]),
        64 * epsilonOf(workspace, precision),
      );
      expect(read.flatMap((step) => [at(step, 1, 0), at(step, 1, 1)])).toEqual(Array(2 * order).fill(0));
    }));

  it.each([
    [1, undefined],
    [7, 4],
    [16, undefined],
  ])('Cholesky-QR makes %i columns orthonormal, but for the dependent column %s', (cols, dependent) =>
    inWorkspace(backend, async (workspace) => {
      const X = randomDense(90, cols, 1);
      if (dependent) column(X, dependent).set(mix(2, column(X, 0), -1, column(X, 3)));
      const x = toDevice(workspace, X, [cols], precision);
      const [q, inverse] = [workspace.like(x), workspace.gram(x, x)];
      workspace.invertCholesky(inverse, 1e-4);
      workspace.update(q, x, inverse);
      const [gram, triangle] = await workspace.read(workspace.gram(q, q), inverse);
      const expected = identity(cols).data.map((entry, p) => (p % cols === dependent ? 0 : entry));
      expectClose(gram.data, expected, 32 * epsilonOf(workspace, precision));
      const pattern = (i, j) => Number(i <= j && i !== dependent && j !== dependent);
      expect(triangle.data.map((entry) => Number(entry !== 0))).toEqual(tabulate(cols, cols, pattern).data);
    }),
  );

  it('a basis that grows, restarts and grows past its capacity serves every operation', () =>
    inWorkspace(backend, async (workspace) => {
      const rows = 131;
      const tolerance = 256 * epsilonOf(workspace, precision);
      const before = workspace.engine.liveBytes;
      let [basis, V] = [[], tabulate(rows, 0, () => 0)];
      function grow(cols) {
        const [block, B] = randomBlock(workspace, rows, [cols], precision, V.cols + 1);
        basis = workspace.append(basis, block, 40);
        V = { rows, cols: V.cols + cols, data: Float64Array.from([...V.data, ...B.data]) };
      }
      for (const cols of [1, 1, 3, 8, 8, 8, 8]) grow(cols);
      const c = selectColumns(randomDense(V.cols, V.cols, 9), range(0, 34));
      [basis, V] = [workspace.rotate(basis, c), product(V, c)];
      for (const cols of [1, 2, 8]) grow(cols);

      const [w, W] = randomBlock(workspace, rows, [3], precision, 99);
      const [overlap] = await workspace.read(workspace.gram(basis, w));
      expectClose(overlap.data, product(transpose(V), W).data, 4 * tolerance);
      workspace.combine(basis, 0, basis, 1 / 2);
      await expectBlock(workspace, basis, { ...V, data: V.data.map((entry) => entry / 2) }, tolerance);
      workspace.free(basis, w);
      expect(workspace.engine.liveBytes - before).toBeLessThanOrEqual(2 ** 15);
    }));
});
