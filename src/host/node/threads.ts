import { Worker } from 'node:worker_threads';

/** Whether the calling thread may sleep on an atomic. */
export const canSleep = true;

export { availableThreads } from './resources.ts';

/** Starts a thread that does not keep the process alive. `source` is an expression for its handler of messages. */
export function startThread(source: string): { postMessage(message: unknown): void; terminate(): void } {
  // Without the parent's flags and NODE_OPTIONS, which could load its hooks or read this text as a module.
  const worker = new Worker(`require('node:worker_threads').parentPort.on('message', ${source})`, {
    eval: true,
    execArgv: [],
    env: {},
  });
  // A thread that fails to start leaves its share of the work to the others.
  worker.on('error', () => {});
  worker.unref();
  return worker;
}

/** Calls `action` later, unless the process has nothing else to do by then. */
export function later(action: () => void, milliseconds: number): void {
  setTimeout(action, milliseconds).unref();
}
