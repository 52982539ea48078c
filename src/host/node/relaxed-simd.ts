import { setFlagsFromString } from 'node:v8';

const FLAG = 'experimental-wasm-relaxed-simd';

/** Node 20 has the standard's multiply-add behind a flag; later versions need none. A flag that the user set stays. */
const needsFlag =
  process.versions.v8.startsWith('11.3.') &&
  !('bun' in process.versions || 'deno' in process.versions) &&
  !process.execArgv.some((argument) => argument.replaceAll('_', '-').endsWith(FLAG));

/**
 * Calls `compile` with relaxed SIMD switched on, where the host can do that. A module keeps the features that it was
 * compiled with, on every thread. The flag is put back at once: while it differs, V8 rejects its caches of compiled
 * JavaScript, and a worker takes twice as long to start.
 */
export function withRelaxedSimd<T>(compile: () => T): T {
  if (!needsFlag) return compile();
  setFlagsFromString(`--${FLAG}`);
  try {
    return compile();
  } finally {
    setFlagsFromString(`--no-${FLAG}`);
  }
}
