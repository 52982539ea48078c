/// <reference types="vite/types/importMeta.d.ts" />
import { MAX_QUADS } from './commands.ts';
import { type PendingError, rejected } from './failures.ts';
import { type Constants, preprocess } from './preprocess.ts';

// The kernels that every solve may need. The others come with the modules that use them.
const SOURCES = import.meta.glob<string>(['../../../shaders/**/*.wgsl', '!**/sturm-count.wgsl'], {
  query: '?raw',
  import: 'default',
  eager: true,
});
/** GPUShaderStage.COMPUTE. Node has no such global. */
const COMPUTE_STAGE = 4;

/** A shader, specialised by constants. */
export interface Kernel {
  readonly id: number;
  readonly workgroup: number;
  readonly layout: GPUBindGroupLayout;
  /** Settles once `pipeline` is set, or cannot be. */
  readonly compiled: PendingError;
  pipeline?: GPUComputePipeline;
}

/** The text of shaders/NAME.wgsl. */
function shaderSource(name: string): string {
  return SOURCES[`../../../shaders/${name}.wgsl`];
}

/** Compiles each variant of a kernel once, in the background, from when it is first asked for. */
export class Kernels {
  private readonly cache = new Map<string, Kernel>();

  /** `rewrite` lets a test spoil the shaders. */
  constructor(
    private readonly device: GPUDevice,
    private readonly rewrite = (code: string) => code,
  ) {}

  /** `source` is for a shader that is loaded on demand. */
  get(name: string, constants: Constants & { WORKGROUP: number }, source?: string): Kernel {
    const key = `${name} ${Object.values(constants).join()}`;
    let kernel = this.cache.get(key);
    if (!kernel) {
      const include = (file: string) => shaderSource(`include/${file}`);
      const code = preprocess(source ?? shaderSource(name), { MAX_QUADS, ...constants }, include);
      kernel = this.compile(key, this.rewrite(code), constants.WORKGROUP);
      this.cache.set(key, kernel);
    }
    return kernel;
  }

  private compile(label: string, code: string, workgroup: number): Kernel {
    const { device } = this;
    device.pushErrorScope('validation');
    const module = device.createShaderModule({ label, code });
    const layout = device.createBindGroupLayout({ entries: layoutEntries(code) });
    const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
    const invalid = device.popErrorScope().catch(() => null);
    const compiled = device.createComputePipelineAsync({ label, layout: pipelineLayout, compute: { module } }).then(
      (pipeline) => void Object.assign(kernel, { pipeline }),
      // The module's own error has the line number.
      async (error) => rejected(`compiling the kernel "${label}"`, (await invalid) ?? error),
    );
    const kernel: Kernel = { id: this.cache.size, workgroup, layout, compiled };
    return kernel;
  }
}

/** A shader declares its bindings in order. Its uniform is a slot in a table, and so has a dynamic offset. */
function layoutEntries(code: string): GPUBindGroupLayoutEntry[] {
  return [...code.matchAll(/@binding\(.*?\) var<(.*?)>/g)].map(([, space], binding) => ({
    binding,
    visibility: COMPUTE_STAGE,
    buffer:
      space === 'uniform'
        ? { type: 'uniform', hasDynamicOffset: true }
        : { type: space.endsWith('read_write') ? 'storage' : 'read-only-storage' },
  }));
}
