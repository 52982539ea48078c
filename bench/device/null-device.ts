// A device of Dawn's null backend, which validates every call and runs nothing, and a trace of the calls made to it.
import { requestAdapter } from '../../src/host/node/gpu-dawn.ts';
import { type Binding, bytesMoved, parseShader, type Shader } from './traffic.ts';

/** The null backend has 512 MiB in all, so a storage buffer gets no more than this, and copies are cut to fit. */
const BACKING_BYTES = 2 ** 22;
const STORAGE_USAGE = 128;
const UNIFORM_USAGE = 64;
/** What a desktop adapter offers, and the null backend does not. */
const LIMITS = { maxStorageBufferBindingSize: 2 ** 30, maxBufferSize: 2 ** 30 };

/** A dispatch, a copy or a clear on the device, or a transfer between it and the host. */
export interface Command {
  readonly kind: 'dispatch' | 'copy' | 'transfer';
  readonly name: string;
  threads?: number;
  bytes: number;
}

/** What one solve asked of the device. */
export class Trace {
  pipelines = 0;
  /** Submissions that had to wait for a compiler. */
  stalls = 0;
  readbacks = 0;
  waits = 0;
  readonly commands: Command[] = [];
  compiling = false;
}

export interface Listener {
  /** Present in a run that counts. Working out the bytes takes time, so a run that is timed has none. */
  readonly trace?: Trace;
  /** `commands` is how many the solve has issued by now. */
  submitted(commands: number): void;
  /** The host asked to hear when the submitted work is done. The function returned is called when it has heard. */
  awaited(): () => void;
}

// biome-ignore lint/suspicious/noExplicitAny: the methods of several interfaces are wrapped alike.
type Method = (...args: any[]) => any;

/** Replaces a method of one object. `wrapper` is given the original. */
export function wrap(object: object, name: string, wrapper: (original: Method) => Method): void {
  const original = (object as Record<string, Method>)[name]?.bind(object);
  if (original) Object.defineProperty(object, name, { value: wrapper(original), configurable: true });
}

/** Calls `after` with the result and the arguments of each call of a method. */
function watch(object: object, name: string, after: Method): void {
  wrap(object, name, (original) => (...args) => {
    const result = original(...args);
    after(result, ...args);
    return result;
  });
}

export class NullDevice {
  private listener?: Listener;
  private issued = 0;
  /** The size that each buffer was asked to have. */
  private readonly sizes = new WeakMap<GPUBuffer, number>();
  private readonly shaders = new WeakMap<object, Shader>();
  private readonly bindings = new WeakMap<GPUBindGroup, Binding[]>();
  /** What the host last wrote to each buffer of uniforms. */
  private readonly uniforms = new WeakMap<GPUBuffer, Uint32Array>();
  /** A dispatch's parameters may be written at any time before it is submitted, so its bytes are found then. */
  private readonly unsubmitted: (() => void)[] = [];

  static async open(): Promise<NullDevice> {
    const adapter = await requestAdapter({}, ['backend=null'], {});
    if (!adapter) throw new Error('This build of Dawn has no null backend.');
    return new NullDevice(await adapter.requestDevice({ requiredFeatures: ['subgroups'] }));
  }

  private constructor(readonly device: GPUDevice) {
    const limits = new Proxy(device.limits, { get: (real, key) => Reflect.get(key in LIMITS ? LIMITS : real, key) });
    Object.defineProperty(device, 'limits', { value: limits });
    this.watchResources();
    this.watchQueue();
    watch(device, 'createCommandEncoder', (encoder) => this.watchEncoder(encoder));
  }

  /** Sends what happens from now on to `listener`. */
  listen(listener?: Listener): void {
    this.listener = listener;
    this.issued = 0;
  }

  private get trace(): Trace | undefined {
    return this.listener?.trace;
  }

  private issue(command: Command): void {
    this.issued++;
    this.trace?.commands.push(command);
  }

  private await(promise: Promise<unknown>): void {
    if (this.trace) this.trace.waits++;
    promise.then(this.listener?.awaited(), () => {});
  }

  private watchResources(): void {
    const { device, sizes, shaders } = this;
    wrap(device, 'createBuffer', (create) => (descriptor: GPUBufferDescriptor) => {
      const { size, usage } = descriptor;
      const buffer = create({ size: usage & STORAGE_USAGE ? Math.min(size, BACKING_BYTES) : size, usage });
      sizes.set(buffer, size);
      watch(buffer, 'mapAsync', (promise) => {
        if (this.trace) this.trace.readbacks++;
        this.await(promise);
      });
      return buffer;
    });
    watch(device, 'createBindGroup', (group, { entries }) => {
      if (!this.trace) return;
      const bind = ({ resource }: { resource: GPUBufferBinding }) => ({
        ...resource,
        bytes: sizes.get(resource.buffer),
      });
      this.bindings.set(group, entries.map(bind));
    });
    watch(device, 'createShaderModule', (module, { code, label }) => shaders.set(module, parseShader(code, label)));
    watch(device, 'createComputePipelineAsync', async (pipeline, { compute }) => {
      if (this.trace) Object.assign(this.trace, { pipelines: this.trace.pipelines + 1, compiling: true });
      shaders.set(await pipeline, shaders.get(compute.module) as Shader);
    });
  }

  private watchQueue(): void {
    const { queue } = this.device;
    wrap(queue, 'writeBuffer', (write) => (buffer: GPUBuffer, offset, data: Float32Array, from = 0, count?: number) => {
      const words = new Uint32Array(data.buffer, data.byteOffset + 4 * from, count ?? data.length - from);
      if (buffer.usage & UNIFORM_USAGE) {
        if (this.trace) this.uniforms.set(buffer, words.slice());
        return write(buffer, offset, words);
      }
      this.issue({ kind: 'transfer', name: 'upload', bytes: words.byteLength });
      for (let i = 0; i < words.length; i += BACKING_BYTES / 4)
        write(buffer, 0, words.subarray(i, i + BACKING_BYTES / 4));
    });
    watch(queue, 'onSubmittedWorkDone', (promise) => this.await(promise));
    watch(queue, 'submit', () => {
      for (const count of this.unsubmitted.splice(0)) count();
      if (this.trace?.compiling) Object.assign(this.trace, { stalls: this.trace.stalls + 1, compiling: false });
      this.listener?.submitted(this.issued);
    });
  }

  private watchEncoder(encoder: GPUCommandEncoder): void {
    watch(encoder, 'clearBuffer', (_, buffer) => {
      this.issue({ kind: 'copy', name: 'clear', bytes: this.sizes.get(buffer) as number });
    });
    wrap(encoder, 'copyBufferToBuffer', (copy) => (source: GPUBuffer, _from, target: GPUBuffer, _to, bytes) => {
      const toHost = !(target.usage & STORAGE_USAGE);
      this.issue(toHost ? { kind: 'transfer', name: 'read', bytes } : { kind: 'copy', name: 'copy', bytes: 2 * bytes });
      copy(source, 0, target, 0, Math.min(bytes, BACKING_BYTES));
    });
    watch(encoder, 'beginComputePass', (pass) => (this.trace ? this.tracePass(pass) : this.countPass(pass)));
  }

  private countPass(pass: GPUComputePassEncoder): void {
    wrap(pass, 'dispatchWorkgroups', (dispatch) => (x, y) => {
      this.issued++;
      dispatch(x, y);
    });
  }

  private tracePass(pass: GPUComputePassEncoder): void {
    let bound = { pipeline: {}, bindings: [] as Binding[], offset: 0 };
    watch(pass, 'setPipeline', (_, pipeline) => {
      bound = { ...bound, pipeline };
    });
    watch(pass, 'setBindGroup', (_, _index, group, offsets) => {
      bound = { ...bound, bindings: this.bindings.get(group) as Binding[], offset: offsets[0] };
    });
    watch(pass, 'dispatchWorkgroups', (_, x, y = 1) => {
      const { pipeline, bindings, offset } = bound;
      const shader = this.shaders.get(pipeline) as Shader;
      const command: Command = { kind: 'dispatch', name: shader.name, threads: x * y * shader.workgroup, bytes: 0 };
      this.issue(command);
      this.unsubmitted.push(() => {
        command.bytes = bytesMoved(shader, bindings, this.uniforms.get(bindings[0].buffer)?.subarray(offset / 4));
      });
    });
  }
}
