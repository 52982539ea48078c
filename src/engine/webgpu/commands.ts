import type { Weights } from '../engine.ts';
import type { Kernel } from './kernels.ts';
import type { Allocation } from './memory.ts';

/** One launch of a kernel. Its bindings are the parameters, then the buffers. */
export interface Dispatch {
  readonly kernel: Kernel;
  readonly threads: number;
  /** They travel in the submission's table. An array at the end of the kernel's `Params` may be left short. */
  readonly params: Float32Array;
  /** A Small from the host, for a kernel that has the table among its buffers. Its `start` becomes the second parameter. */
  readonly operand?: Float32Array;
  readonly buffers: readonly Allocation[];
  /** About how many f32 it reads and writes. Submissions are cut by this measure. */
  readonly cost: number;
}

/** Work outside a compute pass: a copy, a clear, or the passes of a user's operator. */
export interface Encoding {
  encode(encoder: GPUCommandEncoder): void;
  /** Set if `encode` may write to buffers through the queue, which the next such command must not overwrite early. */
  readonly usesQueue?: boolean;
  readonly buffers: readonly Allocation[];
  readonly cost: number;
}

/** Host data for the start of `buffers[0]`. */
export interface Upload {
  readonly data: Float32Array<ArrayBuffer>;
  readonly buffers: readonly Allocation[];
  readonly cost: number;
}

export type Command = Dispatch | Encoding | Upload;

/** The f32 in a `Pair` of include/arithmetic.wgsl: four high parts, then four low parts. */
export const PAIR = 8;

/** The largest uniform binding that compatibility mode allows. Every kernel's parameters get one. */
export const PARAMS_BYTES = 2 ** 14;
/** The widest panel, in Quads. Two weights in double precision for each column just fit the parameters. */
export const MAX_QUADS = 248;
export const MAX_OPERAND_BYTES = 2 ** 19;

/** Parameters are cut from larger arrays, since a buffer of their own would cost more than all the rest of recording. */
function newSlab() {
  const floats = new Float32Array(PARAMS_BYTES);
  return { floats, words: new Uint32Array(floats.buffer), used: 0 };
}
let slab = newSlab();

/** A kernel's `Params`: its u32 fields, a vec2f (high, low) for each of `scalars`, and `pairs` Pairs to be filled in. */
export function parameters(integers: readonly number[], scalars: readonly number[] = [], pairs = 0): Float32Array {
  const firstScalar = (integers.length + 1) & ~1;
  const firstPair = (firstScalar + 2 * scalars.length + 3) & ~3;
  const length = firstPair + PAIR * pairs;
  if (slab.used + length > slab.floats.length) slab = newSlab();
  const { floats, words, used } = slab;
  slab.used += length;
  for (let i = 0; i < integers.length; i++) words[used + i] = integers[i];
  for (let i = 0, p = used + firstScalar; i < scalars.length; i++, p += 2) {
    floats[p] = scalars[i];
    floats[p + 1] = scalars[i] - floats[p];
  }
  return floats.subarray(used, used + length);
}

/** Writes the weights of `cols` columns as Pairs, beginning at `params[start]`. */
export function putWeights(params: Float32Array, start: number, cols: number, weight: (col: number) => number): void {
  for (let col = 0; col < cols; col++) putPair(params, start + PAIR * (col >> 2) + (col & 3), weight(col));
}

export function weightAt(weights: Weights, col: number): number {
  return typeof weights === 'number' ? weights : weights[col];
}

/** Writes a number's high part at `index`, and its low part one vec4 further on. */
export function putPair(target: Float32Array, index: number, value: number): void {
  target[index] = value;
  target[index + 4] = value - target[index];
}
