// One model of the machine, and of the seconds and bytes that each step of a solve takes on it. It compares ways of
// doing the same work, and is good to a factor of about two.
import type { AdapterInfo, Precision } from '../engine/engine.ts';

/** Rates are arithmetic operations a second, with all that goes with them. */
export interface Machine {
  readonly kind: AdapterInfo['kind'];
  readonly threads: number;
  /** Of sparse products, and of Gram matrices and updates, on the engine. */
  readonly sparseRate: number;
  readonly denseRate: number;
  /** Of factorisations, on the host. */
  readonly hostRate: number;
  /** The precision to iterate in, where single is accurate enough. */
  readonly fastPrecision: Precision;
}

/** What the model needs to know of a problem. */
export interface Size {
  readonly machine: Machine;
  readonly rows: number;
  /** The arithmetic operations in a product of M^-1 K with one column. */
  readonly flops: number;
}

/** Measured on two cores of an EPYC. */
const CPU = { sparseRate: 12e9, denseRate: 24e9, hostRate: 8e9 };
/** A model of a desktop GPU, of 450 GB/s and 15 TFLOP/s. */
const GPU = { sparseRate: 480e9, denseRate: 7.7e12 };
/** Speed grows as this power of the threads: two are 1.62 times as fast as one. */
const THREAD_SCALING = 0.7;

/** All of a CPU's rates scale alike, so the number of threads changes no choice on that engine, and no bit of a result. */
export function machineOf(kind: Machine['kind'], threads: number): Machine {
  const speed = (threads / 2) ** THREAD_SCALING;
  const host = { sparseRate: speed * CPU.sparseRate, denseRate: speed * CPU.denseRate, hostRate: speed * CPU.hostRate };
  // Double-single arithmetic costs a GPU several times what f32 does. On a CPU, f32 is not worth a second stage.
  return {
    kind,
    threads,
    ...host,
    ...(kind === 'hardware' && GPU),
    fastPrecision: kind === 'cpu' ? 'double' : 'single',
  };
}

/** One fused step on one column: the product, and three operations on vectors. */
export const productFlops = (rows: number, nonzeros: number): number => 2 * nonzeros + 6 * rows;
/** A product by the caller's own code, with its trip through the host, is taken to cost as 200 entries a row do. */
export const callbackFlops = (rows: number): number => 400 * rows;

export const productSeconds = ({ machine, flops }: Size, columns: number): number =>
  (columns * flops) / machine.sparseRate;

/** One pass of Gram-Schmidt, on `columns` vectors against a basis. */
export const projectionSeconds = ({ machine, rows }: Size, columns: number, basis: number): number =>
  (4 * rows * columns * basis) / machine.denseRate;

/** One vector in f64 is bound by memory. Its arithmetic runs this many times slower than a wide block's in f32. */
const VECTOR_SLOWDOWN = { product: 4, projection: 3 };

/** A step of the three-term recurrence on one vector, with its few passes over vectors. */
export const vectorStepSeconds = (size: Size): number =>
  VECTOR_SLOWDOWN.product * productSeconds({ ...size, flops: size.flops + 10 * size.rows }, 1);

export const vectorProjectionSeconds = (size: Size, basis: number): number =>
  VECTOR_SLOWDOWN.projection * projectionSeconds(size, 1, basis);

/** The most pairs for which one vector beats a block. Fitted to grids, spin chains and graphs. */
export const fewPairs = ({ rows, flops }: Size): number => Math.min(64, 12 + flops / rows / 2);

/** A dense symmetric eigenproblem on the host. */
export const eighSeconds = ({ machine }: Size, order: number): number => (13 * order ** 3) / machine.hostRate;

/** A pass of subspace iteration: a filter, then Cholesky-QR and Rayleigh-Ritz. */
export const subspaceSeconds = (size: Size, columns: number, degree: number): number =>
  productSeconds(size, columns * degree) + 3 * projectionSeconds(size, columns, columns) + eighSeconds(size, columns);

/** Lanczos on a filter, without a restart, and with the projected problem solved about twice. */
export const lanczosSeconds = (size: Size, steps: number, degree: number): number =>
  productSeconds(size, steps * degree) + projectionSeconds(size, steps, steps) + 2 * eighSeconds(size, steps);

/** The degree of a filter at which Lanczos for k pairs is fastest: products then cost six passes over its basis. */
export const balancedDegree = (size: Size, k: number): number =>
  Math.floor((6 * projectionSeconds(size, 1, 2 * k + 40)) / productSeconds(size, 1));

/** The most that a factorisation may cost when it was not asked for: a few seconds. */
export const AFFORDABLE_FLOPS = 5e10;

/** A fill-reducing ordering, which also has its kernels to load. */
export const orderingSeconds = ({ machine }: Size, nonzeros: number): number =>
  (4e7 + 1600 * nonzeros) / machine.hostRate;

export const factorSeconds = ({ machine }: Size, flops: number): number => flops / machine.hostRate;
/** The inverse of `factorSeconds`. */
export const factorFlops = ({ machine }: Size, seconds: number): number => seconds * machine.hostRate;

/** Solves with factors of so many entries. Permuting a column and moving it costs as 50 more entries a row would. */
export const solveSeconds = ({ machine, rows }: Size, entries: number, columns: number): number =>
  (4 * columns * (entries + 50 * rows)) / machine.hostRate;

export const blockBytes = ({ rows }: Size, columns: number, precision: Precision): number =>
  (precision === 'double' ? 8 : 4) * rows * columns;

/** A block that Rayleigh-Ritz works on: two copies in double precision, and its residuals in single. */
export const ritzBytes = (size: Size, columns: number): number =>
  blockBytes(size, 2 * columns, 'double') + blockBytes(size, columns, 'single');

/** The passes of Gram-Schmidt over k vectors that a whole solve amounts to. Fitted to 3D Laplacians. */
const PASSES = { end: 20, interior: 40 };

/** A solve for `count` pairs in slices, each of which costs `overhead`. One slice at an end needs no interior filter. */
export const slicedSeconds = (size: Size, count: number, slices: number, overhead: number, atEnd = false): number =>
  slices * overhead + (PASSES[atEnd ? 'end' : 'interior'] * projectionSeconds(size, count, count)) / slices;

/** The number of slices that minimises `slicedSeconds`. */
export const fastestSlices = (size: Size, count: number, overhead: number): number =>
  Math.sqrt(slicedSeconds(size, count, 1, 0) / overhead);
