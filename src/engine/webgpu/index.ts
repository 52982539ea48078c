import { adapterAdvice, adapterRoutes, type Route } from '#host/gpu';
import { WebeigsError } from '../../errors.ts';
import type { AdapterInfo, Engine } from '../engine.ts';
import type { Overrides } from './engine.ts';
import { fastestAdapter } from './record.ts';

export interface WebGpuOptions {
  /** The caller's device. The engine never destroys it. */
  device?: GPUDevice;
  /** Refuses an emulated GPU, and does so quickly where the machine plainly has no other. */
  hardwareOnly?: boolean;
  /** Part of an adapter's name, such as 'swiftshader' or 'llvmpipe'. */
  adapter?: string;
  /** For tests and benchmarks. */
  overrides?: Overrides;
}

/** Taken where offered: for a user's own shaders on our device, for benchmarks, and for the reductions. */
const EXTRA_FEATURES: GPUFeatureName[] = ['core-features-and-limits', 'timestamp-query', 'subgroups'];

/** Opens an engine on the best adapter that meets the options. */
export async function openWebGpu(options: WebGpuOptions = {}): Promise<Engine> {
  const { device, info } = options.device
    ? { device: options.device, info: describe(options.device.adapterInfo) }
    : await openDevice(options);
  const { createGpuEngine } = await import('./engine.ts');
  return createGpuEngine(device, info, device !== options.device, options.overrides);
}

/** The adapters that `openWebGpu` can reach, in its order of preference. */
export async function listAdapters(): Promise<AdapterInfo[]> {
  const found = new Map<string, AdapterInfo>();
  try {
    for await (const { info } of findAdapters({})) found.set(info.name, info);
  } catch (error) {
    if (!(error instanceof WebeigsError)) throw error;
  }
  return [...found.values()];
}

async function openDevice(options: WebGpuOptions): Promise<{ device: GPUDevice; info: AdapterInfo }> {
  let cause: unknown;
  for await (const { adapter, info } of findAdapters(options)) {
    const { maxStorageBufferBindingSize, maxBufferSize } = adapter.limits;
    try {
      // The kernels need no more than the default limits, but larger buffers admit matrices with more rows.
      const device = await adapter.requestDevice({
        label: 'webeigs',
        requiredLimits: { maxStorageBufferBindingSize, maxBufferSize },
        requiredFeatures: EXTRA_FEATURES.filter((feature) => adapter.features.has(feature)),
      });
      return { device, info };
    } catch (error) {
      cause = error;
    }
  }
  const wanted = `${options.hardwareOnly ? 'hardware ' : ''}WebGPU adapter${options.adapter ? ` named "${options.adapter}"` : ''}`;
  throw new WebeigsError('NO_ADAPTER', `No ${wanted} was found: ${adapterAdvice()}; or use \`backend: 'cpu'\`.`, {
    cause,
  });
}

interface Found {
  adapter: GPUAdapter;
  info: AdapterInfo;
}

/** Asking for the lower level admits more adapters, and the others still offer the higher one as a feature. */
const REQUEST: GPURequestAdapterOptions = { powerPreference: 'high-performance', featureLevel: 'compatibility' };

async function* adaptersOn(route: Route): AsyncGenerator<Found> {
  const first = await route.request(REQUEST);
  if (!first) return;
  yield { adapter: first, info: describe(first.info) };
  for (const other of (route.mayBeHardware && (await route.others?.(REQUEST))) || []) {
    const adapter = await other.request(REQUEST);
    if (adapter) yield { adapter, info: describe(adapter.info) };
  }
}

/** Yields the one that was timed as the fastest, other hardware, and then emulators. It tries no route before it has to. */
async function* findAdapters({ hardwareOnly, adapter: name = '' }: WebGpuOptions): AsyncGenerator<Found> {
  const fastest = name ? undefined : fastestAdapter();
  if (fastest) yield* findAdapters({ hardwareOnly: true, adapter: fastest });
  const wanted = name.toLowerCase();
  const routes = adapterRoutes()
    .filter((route) => route.mayBeHardware || !hardwareOnly)
    .sort((a, b) => Number(b.name === wanted) - Number(a.name === wanted));
  const emulators: Found[] = [];
  for (const route of routes) {
    if (!route.mayBeHardware) yield* emulators.splice(0);
    for await (const found of adaptersOn(route)) {
      const isEmulator = found.info.kind === 'software';
      if (!found.info.name.toLowerCase().includes(wanted) || (isEmulator && hardwareOnly)) continue;
      if (isEmulator && route.mayBeHardware) emulators.push(found);
      else yield found;
    }
  }
  yield* emulators;
}

/** `info` is missing from the devices of older browsers. */
function describe(info: Partial<GPUAdapterInfo> = {}): AdapterInfo {
  const { vendor, architecture, device, description } = info;
  const text = [vendor, architecture, device, description].join(' ');
  // Mesa's emulators do not say that they are fallback adapters.
  const emulator = /llvmpipe|swiftshader|softpipe|basic.render/i.exec(text)?.[0].toLowerCase();
  // Dawn turns the device's name into words joined by hyphens; browsers give a number there, or nothing.
  const model = device?.includes('-') ? device.replaceAll('-', ' ').trim() : description;
  const name = emulator ?? (model || [vendor, architecture].join(' ').trim() || 'unnamed GPU');
  return { name, kind: emulator || info.isFallbackAdapter ? 'software' : 'hardware' };
}
