import type { Route } from '../node/gpu.ts';

export type { Route };

/** The runtime's own WebGPU. It does not list its adapters, but a laptop with two gives the other for low power. */
export function navigatorRoute(name: string, preference?: GPURequestAdapterOptions): Route {
  return {
    name,
    mayBeHardware: true,
    request: async (options) => (await navigator.gpu?.requestAdapter({ ...options, ...preference })) ?? null,
    others: async () => [navigatorRoute(name, { powerPreference: 'low-power' })],
  };
}

/** Ways to an adapter, the most promising first. */
export function adapterRoutes(): Route[] {
  return [navigatorRoute('browser')];
}

/** What to do when no route leads to an adapter. */
export function adapterAdvice(): string {
  return 'use a browser with WebGPU, on a page served over https or from localhost';
}

/** The machine's memory in bytes. Browsers report no more than 8 GiB, and some report nothing. */
export function machineMemory(): number {
  return ((navigator as { deviceMemory?: number }).deviceMemory ?? 8) * 2 ** 30;
}

/** Left alone, Firefox looks for finished work every 100 ms. It also looks whenever something is submitted. */
const FIREFOX_POLL_MILLISECONDS = 2;

/** Waits for a promise from the device that does not reject. Browsers settle those in a later turn of the event loop. */
export async function awaitDevice(event: Promise<unknown>, device: GPUDevice): Promise<void> {
  const polls = navigator.userAgent.includes('Firefox/');
  const timer = polls ? setInterval(() => device.queue.submit([]), FIREFOX_POLL_MILLISECONDS) : undefined;
  await event;
  clearInterval(timer);
}
