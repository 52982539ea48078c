// The caller's own code as maps on blocks.

import { type BlockMap, hostMap, mapOperator, type Operator, PRODUCT } from '../block/operator.ts';
import { at, tabulate } from '../dense/matrix.ts';
import { largestMagnitude } from '../dense/vector.ts';
import type { Workspace } from '../engine/workspace.ts';
import { unlessAborted, WebeigsError } from '../errors.ts';
import { randomEntry } from '../random.ts';
import { invalid } from '../request/checks.ts';
import type { BlockFunction, GpuOperator, HostOperator } from '../request/types.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import { isGpuOperator } from './input.ts';
import type { Pencil } from './pencil.ts';
import { scaleFor, scaleRows } from './scaling.ts';
import type { Device } from './session.ts';

/** y = after(f(before(x))), for the caller's f. The two diagonal scalings are by `roots`, to the given powers. */
export interface Conjugation {
  readonly roots?: Float64Array;
  readonly powers: readonly [1 | -1, 1 | -1];
  readonly scale?: number;
  readonly rows: number;
  /** Ends the wait for an async f. */
  readonly signal?: AbortSignal;
}

/** Calls the caller's function on column-major data in the solvers' coordinates, and checks what it gives. */
async function callOnHost(
  name: string,
  apply: BlockFunction,
  data: Float64Array,
  conjugation: Conjugation,
): Promise<void> {
  const { roots, powers, rows, signal, scale = 1 } = conjugation;
  const image = new Float64Array(data.length);
  const returned: unknown = await unlessAborted(
    apply(scaleRows(roots, data, powers[0]), image, data.length / rows),
    signal,
  );
  if (returned !== image && (returned as ArrayLike<number>)?.length === data.length && !image.some(Boolean)) {
    throw invalid(`${name} returned its result; write it into the second argument instead.`);
  }
  scaleRows(roots, image, powers[1]);
  let sum = 0;
  for (let i = 0; i < data.length; i++) {
    data[i] = scale * image[i];
    sum += 0 * image[i];
  }
  // A filter that has overflowed sends in what is not finite, and is dealt with by its solver.
  if (Number.isNaN(sum) && conjugation.scale === undefined) {
    throw invalid(`${name} wrote a value that is not a finite number; check it on a random vector.`);
  }
}

export function hostFunctionMap(ws: Workspace, name: string, apply: BlockFunction, conjugation: Conjugation): BlockMap {
  return hostMap(ws, async (data) =>
    callOnHost(name, ws.real ? (await import('./complex.ts')).onEachPart(apply) : apply, data, conjugation),
  );
}

/** The caller's dispatches, between the two applications of `around` if there is one. They see single precision. */
export async function gpuOperatorMap(ws: Workspace, operator: GpuOperator, around?: Operator): Promise<BlockMap> {
  if (ws.engine.backend !== 'webgpu') {
    throw invalid("An operator that records dispatches needs WebGPU; give `device` or `backend: 'webgpu'`.");
  }
  const { recordExternal } = await import('../engine/webgpu/interop.ts');
  return (x, y) =>
    ws.scope(async () => {
      let [input, output] = [ws.like(x, 'single'), ws.like(x, 'single')];
      const pass = async (): Promise<void> => {
        await around?.recur(PRODUCT, input, output);
        if (around) [input, output] = [output, input];
      };
      ws.combine(input, 1, x, 0);
      await pass();
      recordExternal(ws, input, output, (product) => operator.record(product));
      [input, output] = [output, input];
      await pass();
      ws.combine(y, 1, input, 0);
    });
}

const NOT_SYMMETRIC =
  'The operator is not symmetric: x^T A y differs from y^T A x for random x and y. Check how it is applied.';

/** The third test vector is the first plus this times the second. */
const MIXTURE = Math.LN2;
/** Code that works in f64 is linear to far better than this share of its size. */
const NOISY = 2e-14;

/** The size of an operator, from random vectors, which also test its symmetry and its linearity. */
function inspectProducts(x: Float64Array, y: Float64Array): { size: number; linear: boolean } {
  const rows = x.length / 3;
  const size = largestMagnitude(y);
  if (!Number.isFinite(size))
    throw invalid('The operator wrote a value that is not a finite number; check it on a random vector.');
  const [vectors, images] = [x, y].map((data) => ({ rows, cols: 3, data }));
  let [asymmetry, spread, noise] = [0, 0, 0];
  for (let i = 0; size > 0 && i < rows; i++) {
    const [first, second] = [at(images, i, 0) / size, at(images, i, 1) / size];
    asymmetry += at(vectors, i, 0) * second - at(vectors, i, 1) * first;
    spread += first * first + second * second;
    noise += (first + MIXTURE * second - at(images, i, 2) / size) ** 2;
  }
  if (Math.abs(asymmetry) > 1e-4 * Math.sqrt(spread)) throw new WebeigsError('NOT_SYMMETRIC', NOT_SYMMETRIC);
  return { size, linear: noise <= NOISY ** 2 * spread };
}

/** The caller's operator, brought to a norm near 1. */
export async function scaleOperator({ ws, upload }: Device, { input, rows, scaling }: Pencil, signal?: AbortSignal) {
  const operator = input.operator as HostOperator | GpuOperator;
  const { roots } = scaling;
  const x = tabulate(rows, 3, (i, j) =>
    j < 2 ? randomEntry(0, i, j) : randomEntry(0, i, 0) + MIXTURE * randomEntry(0, i, 1),
  ).data;
  const y = x.slice();
  let scaled: (scale: number) => BlockMap;
  if (isGpuOperator(operator)) {
    const map = await gpuOperatorMap(ws, operator, roots && upload(diagonalMatrix(roots.map((root) => 1 / root))));
    await ws.scope(async () => {
      const block = ws.block(rows, 3, 'single');
      ws.write(block, x);
      await map(block, block);
      await ws.download(block, y);
    });
    scaled = (scale) => (from, to) => map(from, to).then(() => ws.combine(to, scale, to, 0));
  } else {
    const conjugation = { roots, powers: [-1, -1], rows, signal } as const;
    const apply = operator.apply.bind(operator);
    await callOnHost('The operator', apply, y, conjugation);
    scaled = (scale) => hostFunctionMap(ws, 'The operator', apply, { ...conjugation, scale });
  }
  const { size, linear } = inspectProducts(x, y);
  const scale = scaling.scale * scaleFor(size);
  // Dispatches are known to be in f32, and have its floor.
  const noisy = !linear && !isGpuOperator(operator);
  return {
    scaling: { ...scaling, scale },
    noisy,
    norm: size * Math.abs(scale),
    operator: mapOperator(ws, scaled(scale)),
  };
}
