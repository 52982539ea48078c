// What `webeigs check` has found on this machine, kept for later processes.
import { recall, remember } from '#host/gpu-cache';
import type { AdapterInfo } from '../engine.ts';

export interface CheckRecord {
  /** Whether a kernel or a solve gave wrong numbers. */
  readonly faulty?: boolean;
  /** Below this many nonzeros times wanted pairs, the CPU engine was the faster on so many threads. */
  readonly crossover?: { readonly work: number; readonly threads: number };
}

/** Raise this when the kernels change so much that old records say nothing of them. */
const KEY = 'check-1';

export function recordOf({ name }: AdapterInfo): CheckRecord {
  try {
    return JSON.parse(recall(`${KEY}-of-${name}`) ?? '{}') ?? {};
  } catch {
    return {};
  }
}

export function keepRecord({ name }: AdapterInfo, findings: CheckRecord): void {
  remember(`${KEY}-of-${name}`, JSON.stringify(findings));
}

/** The name of the fastest adapter, if several were timed. */
export function fastestAdapter(): string | undefined {
  return recall(`${KEY}-fastest`) || undefined;
}

export function keepFastestAdapter(name = ''): void {
  remember(`${KEY}-fastest`, name);
}
