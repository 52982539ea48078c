// A model of a solve's time on a GPU, good to a factor of about two. Only the host's share is measured.
import type { Command } from './null-device.ts';

export interface Gpu {
  readonly name: string;
  /** As a data sheet states them: bytes and floating-point operations a second. */
  readonly bandwidth: number;
  readonly flops: number;
}

export const GPUS: readonly Gpu[] = [
  { name: 'desktop', bandwidth: 450e9, flops: 15e12 },
  { name: 'integrated', bandwidth: 60e9, flops: 2e12 },
];

/** The share of the stated bandwidth that a kernel reaches. */
const EFFICIENCY = 0.7;
/** A thread has two loads of 16 bytes in flight for 400 ns, so a dispatch of few threads cannot use the bandwidth. */
const THREAD_BANDWIDTH = 32 / 400e-9;
/** Between host and device. */
const TRANSFER_BANDWIDTH = 12e9;
/** Launching a command, with the barrier after it. */
const LAUNCH_SECONDS = { dispatch: 10e-6, copy: 10e-6, transfer: 0 };
/** From the end of the device's work until the host runs again. */
const WAIT_SECONDS = 0.5e-3;

/** What the host did, and when, beside a device that takes no time. Totals are from the start of the solve. */
export type Event = { readonly seconds: number } & (
  | { readonly kind: 'submit'; readonly commands: number; readonly operations: number }
  | { readonly kind: 'resume'; readonly submissions: number }
  | { readonly kind: 'end' }
);

export function commandSeconds({ kind, threads = Infinity, bytes }: Command, gpu: Gpu): number {
  const bandwidth = kind === 'transfer' ? TRANSFER_BANDWIDTH : EFFICIENCY * gpu.bandwidth;
  return LAUNCH_SECONDS[kind] + bytes / Math.min(bandwidth, threads * THREAD_BANDWIDTH);
}

/**
 * Plays the events against a device that runs each submission in turn, while the host goes on until it waits.
 * `flops` has an entry for each operation of a workspace. Arithmetic is taken not to overlap with loads.
 */
export function modelledSeconds(events: Event[], commands: Command[], flops: number[], gpu: Gpu): number {
  const finished = [0];
  let [delay, command, operation] = [0, 0, 0];
  for (const event of events) {
    const now = event.seconds + delay;
    if (event.kind === 'end') return now;
    if (event.kind === 'resume') {
      delay += Math.max(0, finished[event.submissions] + WAIT_SECONDS - now);
      continue;
    }
    let end = Math.max(now, finished[finished.length - 1]);
    while (command < event.commands) end += commandSeconds(commands[command++], gpu);
    while (operation < event.operations) end += flops[operation++] / gpu.flops;
    finished.push(end);
  }
  throw new Error('The solve did not end.');
}
