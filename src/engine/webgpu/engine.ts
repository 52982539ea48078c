import { machineMemory } from '#host/gpu';
import { formatBytes, WebeigsError } from '../../errors.ts';
import { interleavedEmbedding } from '../../sparse/complex.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import type { AdapterInfo, Engine, Precision } from '../engine.ts';
import { wrongNumbers } from './failures.ts';
import { Kernels } from './kernels.ts';
import { GpuMatrix, LONGEST_IN_WORKGROUP } from './matrix.ts';
import { type Allocation, fixedAllocation, Memory, Usage } from './memory.ts';
import { recordOf } from './record.ts';
import { partsOf, VEC4 } from './resources.ts';
import { selfTest } from './self-test.ts';
import { defaultShapes, type Shapes } from './shapes.ts';
import { Submitter } from './submitter.ts';
import { compileAhead } from './variants.ts';
import { GpuWorkspace } from './workspace.ts';

/** Settings with which tests and benchmarks reach paths that their adapter would not take. */
export interface Overrides {
  /** The size of the largest binding. */
  bindingBytes?: number;
  /** The most workgroups in one dimension. */
  workgroups?: number;
  memoryLimit?: number;
  shapes?: Shapes;
  /** Edits each shader before it is compiled. */
  rewriteShader?(code: string): string;
}

/** Keeps every index in a shader well within 32 bits. */
const LARGEST_BINDING = 2 ** 30;
/** A smaller matrix does not repay compiling the BSR kernels. */
const MANY_NONZEROS = 2 ** 17;
/** Nor does a matrix smaller than this repay the autotuner: its steps take little longer than their dispatches. */
const TUNED_NONZEROS = 2 ** 20;

/** What the engines on one device share. */
interface DeviceState {
  readonly kernels: Kernels;
  /** Why the device was lost. */
  loss?: string;
}

const deviceStates = new WeakMap<GPUDevice, DeviceState>();

function watchDevice(device: GPUDevice, rewriteShader?: (code: string) => string): DeviceState {
  const state: DeviceState = { kernels: new Kernels(device, rewriteShader) };
  device.lost.then(({ message, reason }) => {
    state.loss = message || reason;
  });
  return state;
}

export async function createGpuEngine(
  device: GPUDevice,
  adapter: AdapterInfo,
  ownsDevice: boolean,
  overrides: Overrides = {},
): Promise<GpuEngine> {
  return new GpuEngine(device, adapter, ownsDevice, overrides);
}

export class GpuEngine implements Engine {
  readonly backend = 'webgpu';
  readonly epsilon = { single: 2 ** -24, double: 2 ** -46 };
  readonly memory: Memory;
  readonly submitter: Submitter;
  /** Bound where a kernel has an operand that it will not use. */
  readonly placeholder: Allocation;
  /** The fewest threads in a subgroup, or 0 if the device has none. */
  readonly subgroupSize: number;
  shapes: Shapes;
  /** Settles once the shapes are the best for this adapter. */
  private tuned?: Promise<void>;
  private readonly state: DeviceState;
  private readonly workspaces = new Set<GpuWorkspace>();
  /** The self-test's results, for CSR and for BSR. */
  private readonly selfTests = new Map<boolean, Promise<boolean>>();
  private destroyed = false;

  constructor(
    readonly device: GPUDevice,
    readonly adapter: AdapterInfo,
    private readonly ownsDevice: boolean,
    overrides: Overrides,
  ) {
    const { maxStorageBufferBindingSize, maxBufferSize, maxComputeWorkgroupsPerDimension } = device.limits;
    const bindingBytes = Math.min(maxStorageBufferBindingSize, maxBufferSize, LARGEST_BINDING);
    // WebGPU does not say how much memory an adapter has. Emulators and integrated GPUs have the machine's.
    this.memory = new Memory(device, overrides.bindingBytes ?? bindingBytes, overrides.memoryLimit ?? machineMemory());
    this.memory.onGrowth = () => this.notePeak();
    this.submitter = new Submitter(device, overrides.workgroups ?? maxComputeWorkgroupsPerDimension);
    this.shapes = overrides.shapes ?? defaultShapes(adapter);
    this.state = deviceStates.get(device) ?? watchDevice(device, overrides.rewriteShader);
    deviceStates.set(device, this.state);
    this.placeholder = fixedAllocation(device, -1, 2 * VEC4, Usage.STORAGE);
    this.subgroupSize = device.features.has('subgroups') ? (device.adapterInfo?.subgroupMinSize ?? 0) : 0;
    if (adapter.kind !== 'hardware' || overrides.shapes) this.tuned = Promise.resolve();
  }

  get kernels(): Kernels {
    return this.state.kernels;
  }

  get memoryLimit(): number {
    return this.memory.limit;
  }

  get maxRows(): number {
    return Math.floor(this.memory.bindingBytes / (partsOf('double') * VEC4));
  }

  get liveBytes(): number {
    return this.memory.liveBytes;
  }

  /** Why the engine cannot work any more. */
  get loss(): string | undefined {
    return this.destroyed ? 'the engine was destroyed' : this.state.loss;
  }

  get lost(): boolean {
    return this.loss !== undefined;
  }

  async supportsDouble(nonzeros: number): Promise<boolean> {
    const formats = nonzeros < MANY_NONZEROS ? [false] : [false, true];
    if (nonzeros >= TUNED_NONZEROS) {
      this.tuned ??= import('./autotuner.ts').then(({ autotune }) => autotune(this));
      await this.tuned;
    }
    if (this.shapes.hardware) return (await Promise.all(formats.map((bsr) => this.selfTested(bsr)))).every(Boolean);
    // An emulator compiles one kernel at a time, so it is spared the second test if it fails the first.
    for (const bsr of formats) if (!(await this.selfTested(bsr))) return false;
    return true;
  }

  panelWidth(rows: number): number {
    return this.widthWithin(rows, this.shapes.panelQuads(rows));
  }

  /** The most columns, in up to this many Quads, that fit a binding in double precision. */
  widthWithin(rows: number, quads: number): number {
    return 4 * Math.max(1, Math.min(quads, Math.floor(this.memory.bindingBytes / (2 * VEC4 * rows))));
  }

  /** Refuses a height at which even the narrowest panel exceeds a binding. */
  requireRows(rows: number, precision: Precision): void {
    const { bindingBytes } = this.memory;
    const most = Math.floor(bindingBytes / (partsOf(precision) * VEC4));
    if (rows <= most) return;
    const [asked, limit] = [rows, most].map((count) => count.toLocaleString('en'));
    const reason = `its buffers of ${formatBytes(bindingBytes)} admit ${limit}`;
    const raise = "request the `device` with its adapter's `maxStorageBufferBindingSize` and `maxBufferSize`, or ";
    const remedy = `${this.ownsDevice || bindingBytes >= LARGEST_BINDING ? '' : raise}use \`backend: 'cpu'\``;
    throw new WebeigsError('TOO_LARGE', `${asked} rows are too many for this GPU, as ${reason}: ${remedy}.`);
  }

  /** The last two arguments are the matrix's Layout. */
  upload(
    matrix: CsrMatrix,
    scale = 1,
    allowBsr = matrix.indptr[matrix.rows] >= MANY_NONZEROS,
    cutAbove = this.shapes.hardware ? LONGEST_IN_WORKGROUP : 0,
  ): GpuMatrix {
    if (matrix.imag) return this.upload(interleavedEmbedding(matrix), scale, false, cutAbove);
    // Refusing now spares the passes in single precision of a solve that could not be finished in double.
    this.requireRows(Math.max(matrix.rows, matrix.cols), 'double');
    return new GpuMatrix(this.device, this.memory, matrix, scale, { allowBsr, cutAbove });
  }

  open(signal?: AbortSignal): GpuWorkspace {
    const workspace = new GpuWorkspace(this, signal);
    this.workspaces.add(workspace);
    this.notePeak();
    return workspace;
  }

  /** A workspace reports here when it has ended. */
  closed(workspace: GpuWorkspace): void {
    this.workspaces.delete(workspace);
    if (this.workspaces.size === 0) this.memory.trim();
  }

  destroy(): void {
    if (this.destroyed) return;
    this.destroyed = true;
    this.memory.destroy();
    this.submitter.destroy();
    this.placeholder.buffer.destroy();
    if (this.ownsDevice) this.device.destroy();
  }

  private selfTested(bsr: boolean): Promise<boolean> {
    if (this.shapes.hardware && !this.selfTests.has(bsr)) compileAhead(this, bsr);
    const passed =
      this.selfTests.get(bsr) ??
      selfTest(this, bsr).then(
        ({ single, double }) =>
          single && !recordOf(this.adapter).faulty ? double : Promise.reject(wrongNumbers(this.adapter.name)),
        (error) => {
          // A test that could not run has shown nothing.
          this.selfTests.delete(bsr);
          throw error;
        },
      );
    this.selfTests.set(bsr, passed);
    return passed;
  }

  private notePeak(): void {
    for (const { counters } of this.workspaces)
      counters.peakBytes = Math.max(counters.peakBytes, this.memory.heldBytes);
  }
}
