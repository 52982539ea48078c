import { Remote } from '../../../demo/shared/remote.ts';
import { gallery } from '../../../src/gallery.ts';
import { type EigshOptions, eigsh } from '../../../src/index.ts';
import { analyse, factorise } from '../../../src/sparse/factor/index.ts';
import { backwardError, shifted } from '../../sparse/factor-support.ts';

/** Solves on the thread that calls it, and counts the turns that a timer got meanwhile. */
async function solve(spec: string, options: EigshOptions) {
  const { matrix } = await gallery(spec);
  let turns = 0;
  const timer = setInterval(() => turns++);
  const { values, backend, adapter, converged } = await eigsh(matrix, options);
  clearInterval(timer);
  return { values: [...values], backend, adapter, converged, turns };
}

/** Factorises on two threads, if the page has them, and solves until they have had time to start. */
async function factor(spec: string, shift: number) {
  const { matrix } = await gallery(spec);
  const factors = await factorise(matrix, analyse(matrix), undefined, { shift, threads: 2 });
  const errors = [];
  for (const cols of [1, 4, 1, 8, 1]) {
    errors.push(backwardError(shifted(matrix, shift), factors, cols));
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  return { negative: factors.inertia.negative, error: Math.max(...errors) };
}

/** Cancels a call that never yields, while another waits behind it. */
async function cancelStuckCall() {
  const remote = new Remote(() => new Worker(new URL('./stuck-worker.ts', import.meta.url), { type: 'module' }));
  const controller = new AbortController();
  const stuck = remote.call('spin', undefined, { signal: controller.signal }).catch((error) => error.name);
  const waiting = remote.call('double', 21);
  controller.abort();
  return [await stuck, await waiting];
}

Object.assign(globalThis, { solve, factor, cancelStuckCall });
