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
  /** What moving one row of a vector adds to a product, in operations at `sparseRate`. */
  readonly rowFlops: number;
  /** The seconds that launching a kernel takes, however little it does. */
  readonly launchSeconds: number;
  /** Of the host's own work: a small dense eigenproblem, or an ordering. */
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
  /** Whether vectors are complex, with two rows for each entry. */
  readonly complex?: boolean;
}

/** The number of entries in a vector, which is that of the eigenvalues. */
export const orderOf = ({ rows, complex }: Size): number => (complex ? rows / 2 : rows);

/** Measured on two cores of an EPYC. */
const CPU = { sparseRate: 12e9, denseRate: 24e9, hostRate: 8e9 };
/**
 * The desktop GPU that bench/device models. A product is bound by 315 GB/s: an entry's 8 bytes serve 32 columns, which
 * makes 8 operations a byte, and a row of a column moves 16 bytes. The dense rate is that of subspace iteration's mix of
 * both precisions. A launch takes the host longer than the device.
 */
const GPU = { sparseRate: 8 * 315e9, rowFlops: 8 * 16, denseRate: 1.5e12, launchSeconds: 20e-6 };
/**
 * Block Lanczos on a GPU: the columns of a block, the launches of a step besides its filter's, and how much slower than
 * those rates it gets through the matrix, through vectors and through its basis.
 */
const GPU_LANCZOS = {
  columns: 8,
  launches: 16,
  single: { matrix: 4, vectors: 1, basis: 1.2 },
  double: { matrix: 6, vectors: 2, basis: 4.5 },
};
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
    rowFlops: 0,
    launchSeconds: 0,
    ...(kind === 'hardware' && GPU),
    fastPrecision: kind === 'cpu' ? 'double' : 'single',
  };
}

/** One fused step on one column: the product, and three operations on vectors. */
export const productFlops = (rows: number, nonzeros: number): number => 2 * nonzeros + 6 * rows;
/** A product by the caller's own code, with its trip through the host, is taken to cost as 200 entries a row do. */
export const callbackFlops = (rows: number): number => 400 * rows;

export const productSeconds = ({ machine, rows, flops }: Size, columns: number): number =>
  (columns * (flops + machine.rowFlops * rows)) / machine.sparseRate;

/** A polynomial filter on a block. */
const filterSeconds = (size: Size, columns: number, degree: number): number =>
  degree * (size.machine.launchSeconds + productSeconds(size, columns));

/** Chebyshev moments up to a degree. A step gives two, by a product and two sums of two stages. */
export const momentSeconds = (size: Size, columns: number, degree: number): number =>
  (degree / 2) * (5 * size.machine.launchSeconds + productSeconds(size, columns));

/** One pass of Gram-Schmidt, on `columns` vectors against a basis. */
export const projectionSeconds = ({ machine, rows, complex }: Size, columns: number, basis: number): number =>
  ((complex ? 8 : 4) * rows * columns * basis) / machine.denseRate;

/** One vector in f64 is bound by memory. Its arithmetic runs this many times slower than a wide block's in f32. */
const VECTOR_SLOWDOWN = { product: 3, projection: 2 };

/** What a step costs the host however short the vector is: 20 microseconds. */
const STEP_FLOPS = 8e4;

/** A step of the three-term recurrence on one vector, with its few passes over vectors. */
export const vectorStepSeconds = (size: Size): number =>
  VECTOR_SLOWDOWN.product * productSeconds({ ...size, flops: size.flops + 4 * size.rows + STEP_FLOPS }, 1);

export const vectorProjectionSeconds = (size: Size, basis: number): number =>
  VECTOR_SLOWDOWN.projection * projectionSeconds(size, 1, basis);

/** The degree at which the products of a step on one vector cost a few times what it spends on its basis and the host. */
export function vectorDegree(size: Size, k: number): number {
  const overhead = vectorProjectionSeconds(size, 3 * k + 20) + 6 * vectorStepSeconds({ ...size, rows: 0, flops: 0 });
  return Math.round((2.5 * overhead) / vectorStepSeconds(size));
}

/** The most pairs for which one vector beats a block. Fitted to grids, spin chains and graphs. */
export const fewPairs = ({ rows, flops }: Size): number => Math.min(64, 12 + flops / rows / 2);

/** A dense eigenproblem on the host. A Hermitian one is solved as a symmetric one of twice the order. */
export const eighSeconds = ({ machine, complex }: Size, order: number): number =>
  (6 * (complex ? 2 * order : order) ** 3) / machine.hostRate;

/** A pass of subspace iteration: a filter, then Cholesky-QR and Rayleigh-Ritz. */
export const subspaceSeconds = (size: Size, columns: number, degree: number): number =>
  filterSeconds(size, columns, degree) + 3 * projectionSeconds(size, columns, columns) + eighSeconds(size, columns);

/** What one column of block Lanczos costs: for each degree of its filter, for each vector of its basis, and besides. */
export function lanczosColumnSeconds(size: Size, precision: Precision) {
  const { machine, rows, flops } = size;
  const projection = projectionSeconds(size, 1, 1);
  if (machine.kind !== 'hardware') return { product: productSeconds(size, 1), projection, step: 0 };
  const { columns, launches } = GPU_LANCZOS;
  const { matrix, vectors, basis } = GPU_LANCZOS[precision];
  const launch = machine.launchSeconds / columns;
  const product = launch + (matrix * flops + vectors * machine.rowFlops * rows) / machine.sparseRate;
  return { product, projection: basis * projection, step: launches * launch };
}

/** Lanczos on a filter, without a restart, and with the projected problem solved about twice. */
export function lanczosSeconds(size: Size, steps: number, degree: number, precision: Precision = 'double'): number {
  const { product, projection, step } = lanczosColumnSeconds(size, precision);
  return steps * (degree * product + steps * projection + step) + 2 * eighSeconds(size, steps);
}

/** The degree of a filter at which Lanczos for k pairs is fastest: products then cost a few passes over its basis. */
export function balancedDegree(size: Size, k: number, precision: Precision = 'double'): number {
  const { product, projection, step } = lanczosColumnSeconds(size, precision);
  // A CPU reorthogonalises only now and then.
  const passes = size.machine.kind === 'cpu' ? 3.5 : 6;
  return Math.floor((passes * ((2 * k + 40) * projection + step)) / product);
}

/**
 * Counted on grids, graphs and molecules: subspace iteration takes so many passes. Lanczos takes so many steps for each
 * of its columns, and `saving` times fewer products for a wide block, or half of that for one of `narrow` columns.
 */
const RIVALS = { passes: 4, steps: 3, saving: 2.8, narrow: 16 };

/** The time of Lanczos over that of subspace iteration, for work that the latter does with this total degree. */
export function lanczosOverSubspace(size: Size, columns: number, degree: number, precision: Precision): number {
  const { passes, steps, saving, narrow } = RIVALS;
  const products = (degree * (columns + narrow)) / saving;
  const lanczos = lanczosSeconds(size, steps * columns, products / (steps * columns), precision);
  return lanczos / (passes * subspaceSeconds(size, columns, degree / passes));
}

/** The most that a factorisation may cost when it was not asked for: a few seconds. */
export const AFFORDABLE_FLOPS = 5e10;

/** A fill-reducing ordering, with the kernels of a factorisation that are then loaded. */
export const orderingSeconds = ({ machine, rows }: Size, nonzeros: number): number =>
  (8e7 + 800 * nonzeros + 1e4 * rows) / machine.hostRate;

/** The dense kernels of a factorisation run this much faster than the rest of the host's work. */
const FACTOR_SPEEDUP = 2.5;

export const factorSeconds = ({ machine }: Size, flops: number): number => flops / (FACTOR_SPEEDUP * machine.hostRate);
/** The inverse of `factorSeconds`. */
export const factorFlops = (size: Size, seconds: number): number => seconds / factorSeconds(size, 1);

/** Solves in blocks, with factors of so many entries. Moving a column costs as 30 more entries a row would. */
export const solveSeconds = ({ machine, rows }: Size, entries: number, columns: number): number =>
  (3.2 * columns * (entries + 30 * rows)) / machine.hostRate;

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
