// Each form in which the CPU engine stores a chunk, on every width of panel, against the definition of the product.
import { describe, expect, it } from 'vitest';
import { column, range, tabulate } from '../../src/dense/matrix.ts';
import { gridLaplacian } from '../../src/gallery/laplacian.ts';
import { randomStream } from '../../src/random.ts';
import { Triplets } from '../../src/sparse/triplets.ts';
import {
  epsilonOf,
  expectBlock,
  PRECISIONS,
  ragged,
  randomBlock,
  randomDense,
  randomSparse,
  sum,
  upload,
} from '../engine/support.ts';
import { inWorkspace } from '../support/engines.ts';

const WIDTHS = [1, 3, 8, 11, 16];
const withHub = (i) => (i === 500 ? 1100 : ragged(i));

function forEntries({ rows, indptr, indices }, visit) {
  for (let i = 0; i < rows; i++) for (let p = indptr[i]; p < indptr[i + 1]; p++) visit(i, indices[p], p);
}

/** One value off the diagonal, and a random one on it. */
function withPotential(pattern, value) {
  const next = randomStream(7);
  const entries = new Triplets(pattern.rows, pattern.cols);
  forEntries(pattern, (i, j) => i === j || entries.add(i, j, value));
  for (let i = 0; i < pattern.rows; i++) if (i % 50 !== 3) entries.add(i, i, next() - 0.5);
  return entries.toCsr();
}

/** A 3 x 3 block for each entry, with one place in ten left empty. */
function blocked(pattern) {
  const next = randomStream(8);
  const entries = new Triplets(3 * pattern.rows, 3 * pattern.cols);
  forEntries(pattern, (i, j, p) => {
    for (let k = 0; k < 9; k++)
      if ((p + k) % 10) entries.add(3 * i + (k % 3), 3 * j + Math.floor(k / 3), (next() - 0.5) / 16);
  });
  return entries.toCsr();
}

/** Every third entry stays real, and so do some on the diagonal. */
function complex(matrix) {
  return { ...matrix, imag: matrix.data.map((value, p) => (p % 3 ? value * Math.sin(p) : 0)) };
}

function fullSymmetric(n) {
  const pattern = randomSparse(n, n, () => n);
  return { ...pattern, data: tabulate(n, n, (i, j) => Math.sin(i * j + i + j) / n).data, knownSymmetric: true };
}

/** The matrix, and the most bytes for each entry that its form takes in f64. */
const FORMS = {
  'equal entries': [
    withPotential(
      randomSparse(1200, 1200, (i) => 10 + withHub(i)),
      1 / 512,
    ),
    5.2,
  ],
  'a stencil with a potential': [withPotential(gridLaplacian([41, 30]), -0.125), 3],
  '3 x 3 blocks': [blocked(randomSparse(150, 150, ragged)), 10],
  'oblong 3 x 3 blocks': [blocked(randomSparse(20, 31, ragged)), 10],
  'full rows': [randomSparse(26, 1101, () => 1101), 8.7],
  'nearly full rows': [randomSparse(133, 133, (i) => 133 - (i % 5)), 8.5],
  'the rows of a full symmetric matrix': [fullSymmetric(259), 4.2],
  'a few full columns': [randomSparse(99, 2, () => 2), 9],
  'complex entries': [complex(withPotential(randomSparse(1200, 1200, withHub), 1 / 512)), 23],
  'oblong complex entries': [complex(randomSparse(7, 40, ragged)), 23],
};

function multiply(matrix, x) {
  const { data, imag } = matrix;
  const y = new Float64Array((imag ? 2 : 1) * matrix.rows);
  forEntries(matrix, (i, j, p) => {
    if (!imag) y[i] += data[p] * x[j];
    else {
      y[2 * i] += data[p] * x[2 * j] - imag[p] * x[2 * j + 1];
      y[2 * i + 1] += data[p] * x[2 * j + 1] + imag[p] * x[2 * j];
    }
  });
  return y;
}

function check(backend, matrix, precision) {
  return inWorkspace(backend, async (workspace) => {
    const device = upload(workspace, matrix, 0.5);
    const [[x, xHost], [y, yHost], [z, zHost]] = [device.cols, device.rows, device.rows].map((rows, seed) =>
      randomBlock(workspace, rows, WIDTHS, precision, seed),
    );
    const [b, weights] = [device.rows === device.cols ? 0.2 : 0, randomDense(sum(WIDTHS), 1, 4).data];
    const before = workspace.engine.liveBytes;
    workspace.recur(device, [{ a: 1.8, b, c: -0.3, weights }], x, y, z);
    const products = range(0, xHost.cols).map((j) => multiply(matrix, column(xHost, j)));
    const expected = tabulate(device.rows, xHost.cols, (i, j) => {
      const others = (b && b * column(xHost, j)[i]) - 0.3 * column(yHost, j)[i] + weights[j] * column(zHost, j)[i];
      return 0.9 * products[j][i] + others;
    });
    await expectBlock(workspace, y, expected, 16 * epsilonOf(workspace, precision));
    return workspace.engine.liveBytes - before;
  });
}

describe.each(PRECISIONS)('in %s', (precision) => {
  it.each(Object.keys(FORMS))('the CPU engine stores %s compactly, and multiplies by them', async (name) => {
    const [matrix, bytesPerEntry] = FORMS[name];
    expect(await check('cpu', matrix, precision)).toBeLessThan(bytesPerEntry * matrix.data.length + 128);
  });

  it('WebGPU multiplies by a complex matrix in the same layout', async () => {
    await check('webgpu', complex(randomSparse(40, 40, ragged)), precision);
  });
});
