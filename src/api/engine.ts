import { engineHandle, openEngine } from '../problem/engines.ts';
import { checkEngineOptions } from '../request/checks.ts';
import type { EngineOptions, SolverEngine } from '../request/types.ts';

/**
 * Opens an engine to share between calls. It keeps its compiled kernels, and the last few matrices on the device.
 *
 * @example
 * const engine = await createEngine({ backend: 'webgpu' });
 * const low = await eigsh(A, { smallest: 10, engine });
 * const high = await eigsh(A, { largest: 10, engine });
 * engine.destroy();
 */
export async function createEngine(options: EngineOptions = {}): Promise<SolverEngine> {
  checkEngineOptions(options);
  return engineHandle(() => openEngine(options), (options.backend ?? 'auto') !== 'auto');
}
