import { afterEach } from 'vitest';
import { at, column, tabulate, transpose } from '../../src/dense/matrix.ts';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { deviceOf } from '../../src/engine/webgpu/interop.ts';
import { randomStream } from '../../src/random.ts';
import { multiplyVector } from '../../src/sparse/csr.ts';
import { Triplets } from '../../src/sparse/triplets.ts';
import { expectBlock, expectClose, product, randomBlock, randomDense, randomSparse } from '../engine/support.ts';
import { ADAPTER, engineFor } from '../support/engines.ts';

const engines = [];

/** An engine that is destroyed after the test. */
export async function openEngine(options = {}) {
  engines.push(await openWebGpu({ adapter: ADAPTER, ...options }));
  return engines.at(-1);
}

/** The same, on the device of the test file, whose engines share their compiled kernels. */
export async function engineWith(overrides) {
  return openEngine({ device: deviceOf(await engineFor('webgpu')), overrides });
}

afterEach(() => {
  for (const engine of engines.splice(0)) engine.destroy();
});

/** Fails unless a new workspace of the engine can compute. */
export async function expectToWork(engine) {
  const workspace = engine.open();
  const x = workspace.block(2, 1, 'single');
  workspace.write(x, Float64Array.of(3, 4));
  workspace.combine(x, 0, x, 2);
  expectClose(await workspace.download(x), [6, 8], 0);
  workspace.close();
}

/** Turns each element of `pattern` into a 3 x 3 block, which holds `entryOf(element, row, col)` where that is not 0. */
export function inBlocks({ rows, cols, indptr, indices, data }, entryOf) {
  const triplets = new Triplets(3 * rows, 3 * cols);
  for (let row = 0; row < 3 * rows; row++) {
    const i = Math.floor(row / 3);
    for (let p = indptr[i]; p < indptr[i + 1]; p++) {
      for (let col = 3 * indices[p]; col < 3 * indices[p] + 3; col++) {
        const entry = entryOf(data[p], row, col);
        if (entry !== 0) triplets.add(row, col, entry);
      }
    }
  }
  return triplets.toCsr();
}

/** `lengthOf(i)` 3 x 3 blocks in the rows from 3i on, with only the elements that `keeps(row, col)`. */
export function randomBsr(rows, cols, lengthOf, keeps = () => true) {
  const next = randomStream(2);
  const random = (row) => (2 * next() - 1) / (3 * Math.min(lengthOf(Math.floor(row / 3)), cols / 3));
  return inBlocks(randomSparse(rows / 3, cols / 3, lengthOf), (_, row, col) => (keeps(row, col) ? random(row) : 0));
}

/** Compares the step with its definition. Returns the side of the entries in each range of the matrix. */
export async function expectStepRight(engine, matrix, cols, precision, allowBsr) {
  const workspace = engine.open();
  const [[x, X], [y, Y], [z, Z]] = [matrix.cols, matrix.rows, matrix.rows].map((rows, i) =>
    randomBlock(workspace, rows, [cols], precision, i + 1),
  );
  const weights = randomDense(cols, 1, 4).data;
  const b = matrix.rows === matrix.cols ? -0.3 : 0;
  const uploaded = workspace.own(engine.upload(matrix, 1, allowBsr));
  workspace.recur(uploaded, [{ a: 0.7, b, c: 0.1, weights }], x, y, z);
  const AX = Array.from({ length: cols }, (_, j) => multiplyVector(matrix, column(X, j)));
  const stepped = (i, j) => 0.7 * AX[j][i] + (b && b * at(X, i, j)) + 0.1 * at(Y, i, j) + weights[j] * at(Z, i, j);
  await expectBlock(workspace, y, tabulate(matrix.rows, cols, stepped), 16 * engine.epsilon[precision]);
  const sides = uploaded.ranges().map(({ rows }) => rows.side);
  workspace.close();
  return sides;
}

/** Compares the step and the products with their definitions. The matrix has empty rows and long ones. */
export async function expectKernelsRight(engine, rows, cols, precision) {
  const workspace = engine.open();
  const epsilon = engine.epsilon[precision];
  const [[x, X], [y], [z, Z]] = [1, 2, 3].map((seed) => randomBlock(workspace, rows, [cols], precision, seed));

  const gram = workspace.gram(x, z);
  const [general, symmetric, dots] = await workspace.read(gram, workspace.gram(x, x), workspace.dots(x, z));
  const XtZ = product(transpose(X), Z);
  expectClose(general.data, XtZ.data, 4 * rows * epsilon);
  expectClose(symmetric.data, product(transpose(X), X).data, 4 * rows * epsilon);
  expectClose(dots.data, tabulate(cols, 1, (j) => at(XtZ, j, j)).data, 4 * rows * epsilon);

  workspace.update(y, x, gram, 1 / rows);
  workspace.update(y, z, general, 1 / rows, 0.5);
  const sum = tabulate(rows, cols, (i, j) => (0.5 * at(X, i, j) + at(Z, i, j)) / rows);
  await expectBlock(workspace, y, product(sum, general), 4 * cols * epsilon);
  workspace.close();

  const matrix = randomSparse(rows, rows, (i) => (i % 97 === 5 ? rows : i % 7));
  await expectStepRight(engine, matrix, cols, precision, false);
}
