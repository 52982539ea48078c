// Matrices that are stored in 3 x 3 blocks (BSR).
import { describe, expect, it } from 'vitest';
import { emulatorShapes, hardwareShapes } from '../../src/engine/webgpu/shapes.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { eigsh } from '../../src/index.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { PRECISIONS, ragged, randomSparse } from '../engine/support.ts';
import { ascending } from '../support/matrices.ts';
import { expectSolved } from '../support/verify.ts';
import { engineWith, expectStepRight, inBlocks, randomBsr } from './support.ts';

const mostly = (row, col) => (5 * row + 3 * col) % 8 > 0;

describe.each(PRECISIONS)('in %s precision', (precision) => {
  describe.each([
    ['an emulator', emulatorShapes(0)],
    ['hardware', hardwareShapes()],
  ])('with the shapes for %s', (_, shapes) => {
    it.each([
      ['no entries', randomBsr(9, 9, () => 0), 1],
      ['one block', randomBsr(3, 3, () => 1), 3],
      ['empty rows among short ones', randomBsr(201, 201, ragged), 3],
      ['blocks with holes', randomBsr(201, 201, ragged, mostly), 3],
      [
        'a long row in a block',
        randomBsr(
          300,
          300,
          (i) => (i === 7 ? 100 : 5),
          (row) => row !== 22,
        ),
        3,
      ],
      ['a wide matrix', randomBsr(12, 90, ragged), 3],
      ['a tall matrix', randomBsr(90, 12, ragged), 3],
      ['blocks that are half empty', randomBsr(201, 201, ragged, (row, col) => (row + col) % 2), 1],
      ['a full matrix whose order 3 does not divide', randomSparse(20, 20, () => 20), 1],
    ])('%s', async (_, matrix, side) => {
      expect(await expectStepRight(await engineWith({ shapes }), matrix, 19, precision, true)).toEqual([side]);
    });
  });

  it('ranges of rows end between blocks, and each is stored as suits it', async () => {
    const engine = await engineWith({ bindingBytes: 2 ** 16, workgroups: 3 });
    const matrix = randomBsr(
      999,
      999,
      () => 11,
      (row, col) => row < 700 || row % 3 === col % 3,
    );
    expect(await expectStepRight(engine, matrix, 11, precision, true)).toEqual([3, 3, 3, 1]);
  });
});

it('a large matrix of blocks is stored so unasked, in less memory, and solved to double accuracy', async () => {
  const sides = [12, 13, 15];
  // The Kronecker product with I + J / 3, whose eigenvalues are 1, 1 and 2.
  const matrix = inBlocks(gridLaplacian(sides), (element, row, col) => element * (1 / 3 + Number(row % 3 === col % 3)));
  const engine = await engineWith({});
  const [chosen, plain] = [undefined, false].map((allowBsr) => {
    const uploaded = engine.upload(matrix, 1, allowBsr);
    const bytes = engine.liveBytes;
    uploaded.free();
    return bytes;
  });
  expect(chosen).toBeLessThan(0.85 * plain);

  const options = { smallest: 5, tol: 1e-11, method: 'chebyshev', engine: await engineHandle(async () => engine) };
  const result = await eigsh(matrix, options);
  const spectrum = ascending([...gridEigenvalues(sides)].flatMap((value) => [value, value, 2 * value]));
  expectSolved(result, matrix, spectrum, options);
  expect(result).toMatchObject({ backend: 'webgpu', warnings: [] });
});
