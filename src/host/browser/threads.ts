/** Whether the calling thread may sleep on an atomic. Only a dedicated worker may. */
export const canSleep = 'DedicatedWorkerGlobalScope' in globalThis;

/** How many threads can run at once over one shared memory: one, unless the page is cross-origin isolated. */
export function availableThreads(): number {
  return globalThis.crossOriginIsolated && typeof Worker === 'function' ? navigator.hardwareConcurrency : 1;
}

/** Starts a thread. `source` is an expression for its handler of messages. */
export function startThread(source: string): { postMessage(message: unknown): void; terminate(): void } {
  const script = `const handle = ${source}; onmessage = (event) => handle(event.data);`;
  const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }));
  const worker = new Worker(url);
  // A thread that a content security policy forbids leaves its share of the work to the others.
  worker.onerror = (event) => event.preventDefault();
  return {
    postMessage: (message) => worker.postMessage(message),
    terminate() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

export function later(action: () => void, milliseconds: number): void {
  setTimeout(action, milliseconds);
}
