import type { EigshOptions, Progress } from './types.ts';

/** The caller's `onProgress`, made safe to call without waiting for it. */
export interface Listener {
  readonly onProgress?: (progress: Progress) => void;
  /** Throws what an async `onProgress` has rejected with, if one has. The next report does so too. */
  throwIfListenerFailed(): void;
}

export function listenerOf({ onProgress }: EigshOptions): Listener {
  const failures: unknown[] = [];
  function throwIfListenerFailed(): void {
    if (failures.length > 0) throw failures[0];
  }
  function report(progress: Progress): void {
    throwIfListenerFailed();
    Promise.resolve(onProgress?.(progress)).catch((error) => failures.push(error));
  }
  return { onProgress: onProgress && report, throwIfListenerFailed };
}
