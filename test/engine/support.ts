import { expect } from 'vitest';
import { at, tabulate } from '../../src/dense/matrix.ts';
import { widthOf } from '../../src/engine/engine.ts';
import { randomStream } from '../../src/random.ts';
import { AS_HARDWARE, BACKENDS } from '../support/engines.ts';

export const PRECISIONS = ['single', 'double'];

/** Every set of kernels with every precision, and with every pair of precisions. */
export const SETTINGS = [...BACKENDS, AS_HARDWARE].flatMap((backend) =>
  PRECISIONS.map((precision) => [backend, precision]),
);
export const MIXED_SETTINGS = SETTINGS.flatMap((setting) => PRECISIONS.map((precision) => [...setting, precision]));

/** Rows and panel widths: one entry, sizes off every tile, a full panel, panels of unequal width, no columns. */
export const SHAPES = [
  [1, [1]],
  [3, [5]],
  [67, [8, 3, 13]],
  [1031, [32, 2]],
  [2063, [1, 1, 6, 1]],
  [5, []],
];

export function sum(numbers) {
  return numbers.reduce((total, value) => total + value, 0);
}

/** Entries in (-1, 1) that use all 53 bits, so that a lost low part shows. */
export function randomDense(rows, cols, seed) {
  const next = randomStream(seed);
  return tabulate(rows, cols, () => (2 * next() - 1) * (1 - next() * 2 ** -30));
}

export function filled(rows, cols, value) {
  return tabulate(rows, cols, () => value);
}

/** A CSR matrix whose row i has `lengthOf(i)` evenly spread entries, with absolute values that sum to less than 1. */
export function randomSparse(rows, cols, lengthOf, seed = 1) {
  const next = randomStream(seed);
  const [indptr, indices, data] = [[0], [], []];
  for (let i = 0; i < rows; i++) {
    const length = Math.min(lengthOf(i), cols);
    const gap = Math.floor(cols / length);
    for (let k = 0; k < length; k++) {
      indices.push(k * gap + Math.floor(next() * gap));
      data.push((2 * next() - 1) / (length + 0.1));
    }
    indptr.push(indices.length);
  }
  return {
    rows,
    cols,
    indptr: Int32Array.from(indptr),
    indices: Int32Array.from(indices),
    data: Float64Array.from(data),
  };
}

/** Lengths for `randomSparse`: empty rows among short ones. */
export const ragged = (i) => (i * 7 + 1) % 11;

/** A block of zeros with panels of the given widths. */
export function blockOf(workspace, rows, widths, precision) {
  return widths.flatMap((cols) => workspace.block(rows, cols, precision));
}

export function toDevice(workspace, dense, widths, precision) {
  const block = blockOf(workspace, dense.rows, widths, precision);
  workspace.write(block, dense.data);
  return block;
}

/** A random block, and its entries on the host. */
export function randomBlock(workspace, rows, widths, precision, seed) {
  const dense = randomDense(rows, sum(widths), seed);
  return [toDevice(workspace, dense, widths, precision), dense];
}

/** Uploads a matrix that the workspace frees. */
export function upload(workspace, matrix, scale) {
  return workspace.own(workspace.engine.upload(matrix, scale));
}

/** The rounding of the least precise of some precisions. */
export function epsilonOf(workspace, ...precisions) {
  return Math.max(...precisions.map((precision) => workspace.engine.epsilon[precision]));
}

export function weightOf(weights, j) {
  return typeof weights === 'number' ? weights : weights[j];
}

/** A B by the definition. */
export function product(a, b) {
  return tabulate(a.rows, b.cols, (i, j) => {
    let total = 0;
    for (let k = 0; k < a.cols; k++) total += at(a, i, k) * at(b, k, j);
    return total;
  });
}

/** NaN anywhere fails. */
export function expectClose(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  let error = 0;
  for (let i = 0; i < expected.length; i++) error = Math.max(error, Math.abs(actual[i] - expected[i]));
  expect(error).toBeLessThanOrEqual(tolerance);
}

export async function expectBlock(workspace, block, expected, tolerance) {
  expect(widthOf(block)).toBe(expected.cols);
  expectClose(await workspace.download(block), expected.data, tolerance);
}
