/** Why a call failed. */
export type ErrorCode =
  // The input or the request is at fault.
  | 'INVALID_OPTION'
  | 'INVALID_MATRIX'
  | 'NOT_SQUARE'
  | 'NOT_SYMMETRIC'
  | 'INDEFINITE_MASS'
  | 'INVALID_GEOMETRY'
  | 'UNSUPPORTED'
  | 'FILE_ACCESS'
  | 'INVALID_FILE'
  | 'TOO_LARGE'
  // The machine is at fault.
  | 'NO_ADAPTER'
  | 'DEVICE_LOST'
  | 'OUT_OF_MEMORY'
  | 'GPU_VALIDATION'
  // The caller's `signal` fired.
  | 'ABORTED';

/**
 * The one error type of webeigs. Its message is a single line that names the cause and the remedy.
 *
 * @example
 * try {
 *   await eigsh(A, { smallest: 5 });
 * } catch (error) {
 *   if (error instanceof WebeigsError && error.code === 'NOT_SYMMETRIC') console.log(error.message);
 * }
 */
export class WebeigsError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    // Code that handles a cancelled `fetch` by name handles a cancelled solve too.
    this.name = code === 'ABORTED' ? 'AbortError' : 'WebeigsError';
    this.code = code;
  }
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new WebeigsError('ABORTED', 'The operation was cancelled.', { cause: signal.reason });
}

/** Settles as the caller's `work` does, or rejects as soon as the signal fires. */
export async function unlessAborted<T>(work: T | Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  let wake = (): void => {};
  const aborted = new Promise<void>((resolve) => (wake = resolve));
  signal.addEventListener('abort', wake);
  try {
    await Promise.race([work, signal.aborted ? undefined : aborted]);
  } finally {
    signal.removeEventListener('abort', wake);
    throwIfAborted(signal);
  }
  return work;
}

/** A size for a message: 1536 gives "1.5 KiB". */
export function formatBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** power).toPrecision(3))} ${units[power]}`;
}
