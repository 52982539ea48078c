import type { GpuProduct } from '../engine/engine.ts';
import type { Damping } from '../filters/damping.ts';
import type { MatrixInput } from '../sparse/convert.ts';

/** Vectors of n entries: side by side in one array (column-major), or one array each. */
export type Vectors = Float64Array | Float32Array | readonly number[] | readonly ArrayLike<number>[];

/** The vectors of an earlier result, with their imaginary parts if it was complex. */
export type ResultVectors = Pick<EigenResult, 'vectors' | 'vectorsImag'>;

/** Writes the image of the `cols` columns of `x` into `y`. Both are column-major, and `y` starts as zeros. */
export type BlockFunction = (x: Float64Array, y: Float64Array, cols: number) => void | Promise<void>;

/**
 * A symmetric matrix known only by its action.
 *
 * @example
 * const diagonal = { rows: n, apply: (x, y) => x.forEach((entry, i) => (y[i] = (i % n) * entry)) };
 */
export interface HostOperator {
  readonly rows: number;
  apply: BlockFunction;
}

export type { GpuProduct };

/** A symmetric matrix applied by your own dispatches, on the solver's device. It is as accurate as f32. */
export interface GpuOperator {
  readonly rows: number;
  record(product: GpuProduct): void;
}

/** The WebGPU engine, or the WebAssembly one on the CPU. */
export type Backend = 'webgpu' | 'cpu';

/** Where to run. */
export interface EngineOptions {
  /** 'auto', the default, takes a hardware adapter, or else the CPU. 'webgpu' takes any adapter, or fails. */
  backend?: Backend | 'auto';
  /** Your own device to run on. It is never destroyed. */
  device?: GPUDevice;
  /** Part of the name of the WebGPU adapter to use, in Node. */
  adapter?: string;
  /** Threads of the CPU engine. The default is one a core. */
  threads?: number;
  /** The most bytes that the engine may hold. A request that needs more is cut into slices, or refused. */
  memory?: number;
}

/** A device with its compiled kernels and uploaded matrices, from `createEngine`. Solves may share one, even at once. */
export interface SolverEngine {
  readonly backend: Backend;
  readonly adapter: string;
  /** Frees the device and what was uploaded to it. */
  destroy(): void;
}

/** What every computation takes. */
export interface RunOptions extends EngineOptions {
  /** An engine to reuse. It takes the place of `backend`, `device`, `adapter`, `threads` and `memory`. */
  engine?: SolverEngine;
  /** The seed of all random vectors. The same seed on the same adapter gives the same bits. */
  seed?: number;
  /** Stops the work; the call then rejects with the code ABORTED. */
  signal?: AbortSignal;
}

/** What turns a matrix into a problem. */
export interface ProblemOptions {
  /** Solve K x = lambda M x. M is positive definite or semidefinite, and the vectors are M-orthonormal. */
  mass?: MatrixInput;
  /** Read the matrix as edge weights, ignore its diagonal, and use the graph's Laplacian. */
  laplacian?: 'plain' | 'normalized';
  /** Use (A + A^T) / 2 where A is not symmetric, instead of refusing it. */
  symmetrize?: boolean;
}

/** An algorithm. docs/methods.md says what each is for. */
export type Method =
  | 'dense'
  | 'chebyshev'
  | 'lanczos'
  | 'lobpcg'
  | 'shift-invert'
  | 'davidson'
  | 'heart'
  | 'inexact-inverse'
  | 'trace-penalty'
  | 'implicit-lanczos'
  | 'guided-lanczos';

/**
 * Whether a wanted eigenvalue could be missing. 'proved': no, by a dense solve or an inertia count. 'checked':
 * fresh random vectors, deflated against the answer, found nothing more. 'unchecked': it could.
 */
export type Completeness = 'proved' | 'checked' | 'unchecked';

/** What `onProgress` is told after each outer iteration. */
export interface Progress {
  readonly phase: 'preparing' | 'iterating' | 'refining' | 'checking';
  readonly iteration: number;
  /** Pairs that have converged, and pairs wanted. For an interval the second is an estimate until the end. */
  readonly converged: number;
  readonly wanted: number;
  /** The largest residual of a wanted pair, on the scale of `tol`. NaN before there is one. */
  readonly residual: number;
}

/** Give exactly one of `smallest`, `largest`, `interval` and `near`. Everything else has a default. */
export interface EigshOptions extends RunOptions, ProblemOptions {
  /** The k algebraically smallest eigenvalues. */
  smallest?: number;
  /** The k algebraically largest. */
  largest?: number;
  /** All eigenvalues in this closed interval. */
  interval?: readonly [number, number];
  /** The `k` eigenvalues nearest to this number. */
  near?: number;
  /** How many, with `near`. */
  k?: number;

  /** Each unit vector has |A x - lambda x| <= tol * (the largest wanted |lambda|). The default is 1e-8. */
  tol?: number;
  /** How sure to be that nothing is missing. The default is 'checked', and 'proved' where that comes cheaply. */
  completeness?: Completeness;
  /** Outer iterations before the solve returns what it has, with `converged: false`. */
  maxIterations?: number;
  /** A warm start: any number of approximate eigenvectors, or an earlier result. */
  initial?: Vectors | ResultVectors;
  /**
   * What to stay orthogonal to (M-orthogonal, with a mass): an earlier result, or vectors. Or your own orthogonal
   * projector onto what is allowed.
   */
  constraints?: Vectors | ResultVectors | BlockFunction;
  /** Called after each outer iteration. If it throws, or its promise rejects, the call rejects with that error. */
  onProgress?: (progress: Progress) => void;
  /** 'gpu' leaves the vectors on the device, in `buffer`. It needs `device`, or a WebGPU `engine`. */
  output?: 'host' | 'gpu';

  /** Forces an algorithm. The default, 'auto', takes the one of least estimated cost. */
  method?: Method | 'auto';
  /** For 'lobpcg' and 'trace-penalty': an approximate inverse of the matrix. */
  preconditioner?: 'multigrid' | 'chebyshev' | 'jacobi' | 'none' | BlockFunction | GpuOperator;
  /** Vectors that the matrix nearly annihilates, such as rigid motions, for 'multigrid'. The default is a constant. */
  nearNull?: Vectors;
  /** Columns multiplied at once. */
  blockSize?: number;
  /** The most vectors in a Krylov or Davidson basis. */
  basisSize?: number;
  /** The degree of the polynomial filter. */
  degree?: number;
  /** The damping of an interval's filter. */
  damping?: Damping;
  /** An interval that holds the whole spectrum. If it proves too tight it is widened. */
  bounds?: readonly [number, number];
  /** The number of slices to cut the work into. */
  slices?: number;
  /** Wait for the device after each phase, so that `stats.phases` is true. It slows the solve a little. */
  profile?: boolean;
}

/** What counts and densities take. */
export interface SurveyOptions extends RunOptions, ProblemOptions, Pick<EigshOptions, 'constraints'> {}

/** Where a count or a density was computed. */
export interface Provenance {
  readonly backend: Backend;
  readonly adapter: string;
  readonly warnings: readonly string[];
}

/** A stretch of a solve in which one method worked on one engine. */
export interface Stage {
  readonly phase: Progress['phase'];
  /** While preparing, the method that is about to start. */
  readonly method: Method;
  readonly backend: Backend;
  readonly matvecs: number;
}

/** What a solve cost. */
export interface Stats {
  /** By the clock, for the whole call. */
  readonly seconds: number;
  /** Outer iterations. */
  readonly iterations: number;
  /** Columns multiplied by the matrix, or solved for with its factors. */
  readonly matvecs: number;
  /** What ran, and where, in order. Their `matvecs` add up to the whole. */
  readonly stages: readonly Stage[];
  /** Trips from the device to the host, and their bytes, not counting the vectors' one trip at the end. */
  readonly readbacks: number;
  readonly bytesReadWhileIterating: number;
  readonly peakDeviceBytes: number;
  /** Seconds by phase, with `profile`. `waiting` is the part of them all that the host spent waiting for the device. */
  readonly phases?: Readonly<Record<'filter' | 'orthonormalize' | 'rayleighRitz' | 'other' | 'waiting', number>>;
}

/**
 * Eigenpairs, and how far to trust them.
 *
 * @example
 * const { values, vector, converged, completeness } = await eigsh(A, { smallest: 5 });
 * if (converged && completeness !== 'unchecked') console.log(values[0], vector(0));
 */
export interface EigenResult {
  /** Ascending, with multiplicity. */
  readonly values: Float64Array;
  /** The length of one vector. */
  readonly rows: number;
  /** Orthonormal eigenvectors, column-major: `rows` by `values.length`. Empty with `output: 'gpu'`. */
  readonly vectors: Float64Array;
  /** Their imaginary parts, for a complex matrix. */
  readonly vectorsImag?: Float64Array;
  /** With `output: 'gpu'`: the vectors as column-major f32. Destroy it when you are done. */
  readonly buffer?: GPUBuffer;
  /** The vector of `values[i]`, as a view of `vectors`. */
  vector(i: number): Float64Array;
  /** |A x - lambda x| for each pair; with a mass, |K x - lambda M x| / |M x|. */
  readonly residuals: Float64Array;
  /** For each value, a distance within which a true eigenvalue lies. */
  readonly errorBounds: Float64Array;
  /** False if the solve stopped early. What it had found is returned all the same. */
  readonly converged: boolean;
  readonly completeness: Completeness;
  /** Sentences on what was assumed, or fell short. The library prints nothing. */
  readonly warnings: readonly string[];
  /** The engine that the call was given to. `stats.stages` shows any work that it handed to the CPU engine. */
  readonly backend: Backend;
  /** The name of the GPU or of the CPU engine. */
  readonly adapter: string;
  /** The algorithm that finished the solve. */
  readonly method: Method;
  readonly stats: Stats;
}
