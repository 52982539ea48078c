import { createHash } from 'node:crypto';
import { tabulate } from '../../src/dense/matrix.ts';
import { randomBlock, randomDense, randomSparse, upload } from '../engine/support.ts';

const ROWS = 6001;
const MATRIX = randomSparse(ROWS, ROWS, (i) => (i % 2000 === 7 ? 1500 : i % 13));
const FULL = {
  ...randomSparse(501, 501, () => 501),
  data: tabulate(501, 501, (i, j) => Math.cos(i * j)).data,
  knownSymmetric: true,
};

/** Runs every kernel, on enough rows that threads share it, and returns a hash of all the results' bits. */
export async function everyKernel(engine) {
  const hash = createHash('sha256');
  const workspace = engine.open();
  const matrix = upload(workspace, MATRIX);
  for (const precision of ['single', 'double']) {
    const x = workspace.block(ROWS, 29, precision, 8);
    const y = workspace.like(x);
    const z = workspace.like(x, 'single');
    const weights = randomDense(29, 1, 1).data;
    workspace.random(x, 1);
    workspace.write(z, randomDense(ROWS, 29, 2).data);
    workspace.combine(y, weights, z, 0);
    workspace.recur(matrix, [{ a: 1, b: 0, c: 1, weights }], x, y, x);
    workspace.recur(matrix, Array(9).fill({ a: 1, b: 0.1, c: -0.5 }), x, y);
    // One panel at a time, and often enough that each way of sharing it has its trial.
    const steps = Array(5).fill({ a: 1, b: 0, c: -0.5, weights: weights.subarray(0, 5) });
    const [u, v, w] = [1, 2, 3].map((seed) => randomBlock(workspace, ROWS, [5], precision, seed)[0]);
    for (let trial = 0; trial < 6; trial++) workspace.recur(matrix, steps, u, v, w);
    const basis = workspace.block(ROWS, 9, precision, 1);
    workspace.random(basis, 4);
    const w1 = basis.slice(8);
    workspace.recur(matrix, Array(3).fill({ a: 1, b: 0.1, c: -0.5 }), basis.slice(0, 1), w1);
    workspace.update(w1, basis.slice(0, 8), workspace.gram(basis.slice(0, 8), w1), -0.01, 1);
    hash.update(await workspace.download(workspace.rotate(basis, randomDense(9, 5, 5))));
    const [short, image] = [6, 7].map((seed) => randomBlock(workspace, FULL.rows, [1, 2], precision, seed)[0]);
    workspace.recur(upload(workspace, FULL), [{ a: 1, b: 0, c: 1 }], short, image);
    hash.update(await workspace.download(image));
    const gram = workspace.gram(y, z);
    workspace.update(x, y, gram, -0.01, 1);
    workspace.gather(z, x, Array.from(weights.keys()).reverse());
    for (const small of await workspace.read(gram, workspace.gram(x, x), workspace.dots(z, y))) hash.update(small.data);
    hash.update(await workspace.download([...x, ...y, ...u, ...v]));
  }
  workspace.close();
  return hash.digest('hex');
}
