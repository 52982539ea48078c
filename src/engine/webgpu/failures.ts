import { WebeigsError } from '../../errors.ts';

/** What went wrong in some calls to the device, once that is known. It never rejects. */
export type PendingError = Promise<WebeigsError | undefined>;

/** Makes calls to the device, and catches the errors of exactly those calls. `doing` completes "while ...". */
export function guarded<T>(device: GPUDevice, doing: string, calls: () => T): [T, PendingError] {
  device.pushErrorScope('out-of-memory');
  device.pushErrorScope('validation');
  let result: T;
  let popped: Promise<(GPUError | null)[]>;
  try {
    result = calls();
  } finally {
    // Some implementations reject these once the device is lost, which is reported by other means.
    popped = Promise.all([device.popErrorScope(), device.popErrorScope()]).catch(() => []);
  }
  const pendingError = popped.then(([invalid, exhausted]) => {
    if (exhausted) return outOfMemory(doing, exhausted);
    return invalid ? rejected(doing, invalid) : undefined;
  });
  return [result, pendingError];
}

export function outOfMemory(doing: string, cause?: unknown): WebeigsError {
  const message = `The GPU ran out of memory while ${doing}: ask for fewer eigenpairs at once, set \`memory\` to what it has, or use \`backend: 'cpu'\`.`;
  return new WebeigsError('OUT_OF_MEMORY', message, { cause });
}

export function rejected(doing: string, cause: { message: string; reason?: string }): WebeigsError {
  const reason = cause.message.trim().split('\n')[0];
  if (cause.reason === 'internal') {
    const message = `The GPU's driver failed while ${doing} (${reason}): update it, or use \`backend: 'cpu'\`.`;
    return new WebeigsError('GPU_VALIDATION', message, { cause });
  }
  return new WebeigsError('GPU_VALIDATION', `WebGPU refused a call while ${doing}: ${reason}`, { cause });
}

/** How Vulkan, Direct3D, Metal and Dawn itself say that an allocation failed. */
const EXHAUSTED = /out.?of.?(device.|host.)?memory|failed to allocate|allocation failed/i;

/** Dawn gives up the whole device if it cannot allocate for itself, as it does to stage a `writeBuffer`. */
export function deviceLost(reason: string, cause?: unknown): WebeigsError {
  if (EXHAUSTED.test(reason)) return outOfMemory('staging its work, and the device was lost', cause ?? reason);
  const message = `The GPU device was lost (${reason.trim().split('\n')[0]}): try again with a new engine or device.`;
  return new WebeigsError('DEVICE_LOST', message, { cause });
}

export function wrongNumbers(adapter: string): WebeigsError {
  const remedy = "use `backend: 'cpu'`, or update the driver and run `webeigs check`";
  return new WebeigsError('GPU_VALIDATION', `The adapter ${adapter} gave wrong numbers: ${remedy}.`);
}
