import type { CsrMatrix } from '../sparse/csr.ts';
import type { Workspace } from './workspace.ts';

/** 'single' is f32. 'double' is f64 on the CPU, and a pair of f32 (high and low, about 48 bits) on WebGPU. */
export type Precision = 'single' | 'double';

/** Memory on the device. Work that was recorded before `free` still runs correctly; freeing twice does nothing. */
export interface Resource {
  free(): void;
}

/** A few columns of a tall matrix, stored together row by row, in an allocation that fits one binding. */
export interface Panel extends Resource {
  readonly rows: number;
  readonly cols: number;
  readonly precision: Precision;
}

/**
 * A tall matrix: panels of one height and one precision, side by side. `[...a, ...b]` joins two blocks and
 * `a.slice(1)` drops a panel, both without a copy. Panels may differ in width; `[]` has no columns.
 */
export type Block = readonly Panel[];

/** A small matrix on the device, the result of a reduction. It can feed `update` without a trip to the host. */
export interface Small extends Resource {
  readonly rows: number;
  readonly cols: number;
}

/** A matrix to upload. Of one that is known to be exactly symmetric, an engine may keep only a triangle. */
export interface HostMatrix extends CsrMatrix {
  readonly knownSymmetric?: boolean;
}

/** A real sparse matrix on the device, of any shape. It serves blocks of both precisions. */
export interface DeviceMatrix extends Resource {
  readonly rows: number;
  readonly cols: number;
  readonly nonzeros: number;
}

/** One step of a recurrence: Y = a A X + b X + c Y + Z diag(weights). */
export interface Step {
  readonly a: number;
  readonly b: number;
  readonly c: number;
  /** The weight of the source block Z: one for all columns, or one for each. Absent means 0. */
  readonly weights?: Weights;
}

export type Weights = number | Float64Array;

/**
 * One product for a `GpuOperator` to record. Entry (i, j) of both buffers is the f32 at `i * stride + j`,
 * and `output` starts as zeros. The buffers may be longer than `rows * stride` entries.
 */
export interface GpuProduct {
  readonly device: GPUDevice;
  readonly encoder: GPUCommandEncoder;
  readonly input: GPUBuffer;
  readonly output: GPUBuffer;
  readonly rows: number;
  readonly cols: number;
  readonly stride: number;
}

/** What an engine runs on. */
export interface AdapterInfo {
  readonly name: string;
  /** 'software' is a GPU emulated on the CPU, such as SwiftShader or llvmpipe. 'cpu' is the WebAssembly engine. */
  readonly kind: 'hardware' | 'software' | 'cpu';
}

/** A device with its compiled kernels. It outlives solves, and several may share it, each in its own workspace. */
export interface Engine {
  readonly backend: 'webgpu' | 'cpu';
  readonly adapter: AdapterInfo;
  /** The relative error of one arithmetic operation. */
  readonly epsilon: Readonly<Record<Precision, number>>;
  /** The most bytes that can be allocated at once, as far as can be known. */
  readonly memoryLimit: number;
  /** The most rows that a block in double precision can have. */
  readonly maxRows: number;
  /** Bytes in resources that have not been freed. Pooled memory does not count. */
  readonly liveBytes: number;
  /** True once the engine cannot work any more, because its device was lost or it was destroyed. */
  readonly lost: boolean;

  /**
   * Whether 'double' arithmetic is as accurate as `epsilon` says, with matrices of up to this many nonzeros.
   * Each kernel is tested once, on first use. It rejects if not even single precision can be trusted.
   */
  supportsDouble(nonzeros: number): Promise<boolean>;
  /** The widest panel with this many rows, in either precision, which is also the fastest. A multiple of 4. */
  panelWidth(rows: number): number;
  /**
   * Copies `scale * matrix` to the device. The caller frees it, and leaves `matrix` unchanged until then.
   * A complex matrix acts as its `interleavedEmbedding`, which has twice the rows and columns.
   */
  upload(matrix: HostMatrix, scale?: number): DeviceMatrix;
  /** Starts an independent stream of work. Once `signal` fires, its reads reject with ABORTED. */
  open(signal?: AbortSignal): Workspace;
  /** Releases the device, or the threads. An idle engine never keeps a process alive, destroyed or not. */
  destroy(): void;
}

export function widthOf(block: Block): number {
  let cols = 0;
  for (const panel of block) cols += panel.cols;
  return cols;
}

/** Each panel of a block, with the index of its first column. */
export function withOffsets<P extends Panel>(block: readonly P[]): { panel: P; offset: number }[] {
  let end = 0;
  return block.map((panel) => {
    end += panel.cols;
    return { panel, offset: end - panel.cols };
  });
}
