import { existsSync, readdirSync } from 'node:fs';
import { navigatorRoute } from '../browser/gpu.ts';
import { nextTurn } from './turn.ts';

/** One way to ask for an adapter. It rejects with a WebeigsError if WebGPU itself cannot be loaded. */
export interface Route {
  readonly name: string;
  readonly mayBeHardware: boolean;
  request(options: GPURequestAdapterOptions): Promise<GPUAdapter | null>;
  /** Ways to the adapters that lie behind the one that `request` gives. */
  others?(options: GPURequestAdapterOptions): Promise<Route[]>;
}

/** Dawn gives its first adapter, unless it is created with the name of another. */
function dawnRoute(name: string, mayBeHardware: boolean, flags: string[], environment = {}): Route {
  return {
    name,
    mayBeHardware,
    request: (options) => askDawn(options, flags, environment),
    async others(options) {
      const names = await (await import('./gpu-dawn.ts')).adapterNames(options, flags, environment);
      return names.map((other) => dawnRoute(other, mayBeHardware, [...flags, `adapter=${other}`], environment));
    },
  };
}

/** Ways to an adapter, the most promising first. Listing them loads nothing. */
export function adapterRoutes(): Route[] {
  const mayBeHardware = process.platform !== 'linux' || hasGpuDevice();
  // Deno has a WebGPU of its own.
  const own = 'Deno' in globalThis && navigator.gpu ? [{ ...navigatorRoute('deno'), mayBeHardware }] : [];
  return [...own, ...dawnRoutes(mayBeHardware)];
}

function dawnRoutes(mayBeHardware: boolean): Route[] {
  const native = dawnRoute('native', mayBeHardware, []);
  if (process.platform !== 'linux') return [native];

  const openGl = dawnRoute('llvmpipe', mayBeHardware, ['backend=opengles'], { EGL_PLATFORM: 'surfaceless' });
  const swiftShader: Route = {
    name: 'swiftshader',
    mayBeHardware: false,
    async request(options) {
      const driver = (await import('./gpu-swiftshader.ts')).prepareSwiftShader();
      if (!driver) return null;
      return askDawn(options, ['backend=vulkan'], { VK_DRIVER_FILES: driver, VK_ICD_FILENAMES: driver });
    },
  };
  return mayBeHardware ? [native, openGl, swiftShader] : [openGl, native, swiftShader];
}

/** What to do when no route leads to an adapter. */
export function adapterAdvice(): string {
  if (process.platform !== 'linux') return 'update the graphics driver';
  return (
    'install a Vulkan driver for the GPU, or an emulator: ' +
    '`apt install libegl1 libgles2 libgl1-mesa-dri` or `npm install @sparticuz/chromium`'
  );
}

export { machineMemory } from './resources.ts';

/**
 * Waits for a promise from the device that does not reject, and for at least one turn of the event loop.
 * Dawn polls on every turn, which would take a whole core from an emulator, so the turns of a long wait are slowed.
 */
export async function awaitDevice(event: Promise<unknown>, _device: GPUDevice): Promise<void> {
  let settled = false;
  event.then(() => {
    settled = true;
  });
  const start = performance.now();
  const cell = new Int32Array(new SharedArrayBuffer(4));
  for (await nextTurn(); !settled; await nextTurn()) {
    const milliseconds = Math.min(1, (performance.now() - start) / 16);
    if (milliseconds > 0.02) Atomics.wait(cell, 0, 0, milliseconds);
  }
}

async function askDawn(
  options: GPURequestAdapterOptions,
  flags: string[],
  environment: Record<string, string>,
): Promise<GPUAdapter | null> {
  return (await import('./gpu-dawn.ts')).requestAdapter(options, flags, environment);
}

/** Whether Linux offers a device that a GPU driver could open: Mesa's, NVIDIA's, WSL's, Mali's or Adreno's. */
function hasGpuDevice(): boolean {
  if (['/dev/nvidiactl', '/dev/dxg', '/dev/mali0', '/dev/kgsl-3d0'].some((path) => existsSync(path))) return true;
  try {
    return readdirSync('/dev/dri').some((name) => name.startsWith('renderD'));
  } catch {
    return false;
  }
}
