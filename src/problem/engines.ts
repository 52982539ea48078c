// Choosing an engine, and keeping it between calls.
import type { Engine } from '../engine/engine.ts';
import { openWebGpu } from '../engine/webgpu/index.ts';
import { throwIfAborted, WebeigsError } from '../errors.ts';
import { invalid } from '../request/checks.ts';
import type { EngineOptions, RunOptions, SolverEngine } from '../request/types.ts';
import { Uploads } from './uploads.ts';

/** An engine for the length of one call. */
export interface Lease {
  readonly engine: Engine;
  readonly uploads: Uploads;
  /** Whether the caller asked for this backend by name, so that no other may take its place. */
  readonly required: boolean;
  /** Ends the lease. `peakBytes` is the most that the call made the engine hold. */
  release(peakBytes?: number): void;
}

/** The uploads that an engine from `createEngine` keeps: a matrix and its mass, for two problems. */
const KEPT_UPLOADS = 4;
/** WebAssembly memory never shrinks, so an engine of our own is dropped once it has grown past this. */
const KEPT_BYTES = 2 ** 28;

export async function openEngine(options: EngineOptions): Promise<Engine> {
  const { backend = 'auto', device, adapter, threads, memory } = options;
  if (backend !== 'cpu') {
    const insists = backend === 'webgpu' || device !== undefined || adapter !== undefined;
    try {
      return await openWebGpu({ device, adapter, hardwareOnly: !insists, overrides: { memoryLimit: memory } });
    } catch (error) {
      if (insists || !(error instanceof WebeigsError && error.code === 'NO_ADAPTER')) throw error;
    }
  }
  return (await import('../engine/wasm/index.ts')).openCpu({ threads, memory });
}

/** An engine that is opened on first use, and again after it has been lost. */
class Slot {
  private opened?: Promise<{ engine: Engine; uploads: Uploads }>;
  private users = 0;
  private peakBytes = 0;
  private destroyed = false;

  constructor(
    private readonly open: () => Promise<Engine>,
    private readonly keptUploads: number,
    private readonly required: boolean,
  ) {}

  async lease(required = this.required): Promise<Lease> {
    if (this.destroyed) throw invalid('`engine` has been destroyed; create another with createEngine.');
    this.users++;
    try {
      const previous = this.opened;
      const stale = previous && (await previous.then(({ engine }) => engine.lost).catch(() => true));
      if (!this.opened || (stale && this.opened === previous)) {
        this.opened = this.open().then((engine) => ({ engine, uploads: new Uploads(engine, this.keptUploads) }));
      }
      const { engine, uploads } = await this.opened;
      return { engine, uploads, required, release: (peakBytes = 0) => this.release(engine, peakBytes) };
    } catch (error) {
      this.users--;
      throw error;
    }
  }

  private release(engine: Engine, peakBytes: number): void {
    this.peakBytes = Math.max(this.peakBytes, peakBytes);
    const bloated = this.keptUploads === 0 && engine.backend === 'cpu' && this.peakBytes > KEPT_BYTES;
    if (--this.users > 0 || !bloated) return;
    engine.destroy();
    this.peakBytes = 0;
  }

  destroy(): void {
    this.destroyed = true;
    this.opened?.then(({ engine }) => engine.destroy()).catch(() => {});
  }
}

const created = new WeakMap<SolverEngine, Slot>();
const byDevice = new WeakMap<GPUDevice, Map<string, Slot>>();
const byOptions = new Map<string, Slot>();

function slotFor(options: RunOptions): Slot {
  const { engine, device, backend, adapter, threads, memory } = options;
  if (engine !== undefined) {
    const slot = created.get(engine);
    if (!slot) throw invalid('`engine` must come from createEngine, awaited.');
    if (backend && backend !== 'auto' && backend !== engine.backend) {
      throw invalid(`\`backend: '${backend}'\` contradicts \`engine\`, which is '${engine.backend}'; leave one out.`);
    }
    if (memory !== undefined) throw invalid('An `engine` has its own `memory`; give that to createEngine instead.');
    return slot;
  }
  const slots = device ? (byDevice.get(device) ?? new Map<string, Slot>()) : byOptions;
  const key = JSON.stringify(device ? [memory] : [backend ?? 'auto', adapter, threads, memory]);
  const slot = slots.get(key) ?? new Slot(() => openEngine({ backend, device, adapter, threads, memory }), 0, false);
  slots.set(key, slot);
  if (device) byDevice.set(device, slots);
  return slot;
}

/** Lends the engine that the options ask for. */
export async function leaseEngine(options: RunOptions): Promise<Lease> {
  throwIfAborted(options.signal);
  return slotFor(options).lease(options.backend && options.backend !== 'auto');
}

/** The adapter's name as results give it. */
export function adapterName({ adapter }: Engine): string {
  return adapter.kind === 'software' ? `${adapter.name} (software)` : adapter.name;
}

/** The public handle of whatever engine `open` gives. */
export async function engineHandle(open: () => Promise<Engine>, required = true): Promise<SolverEngine> {
  const slot = new Slot(open, KEPT_UPLOADS, required);
  const { engine, release } = await slot.lease();
  release();
  const handle = { backend: engine.backend, adapter: adapterName(engine), destroy: () => slot.destroy() };
  created.set(handle, slot);
  return handle;
}
