import { clear, combine, download, gather, random, write } from './columns';
import { dots, gram, sumDots, sumGram } from './gram';
import { lanczosFinish, lanczosSums } from './lanczos';
import { packChunk, planChunk } from './packing';
import { recurPanels, recurRows } from './recur';
import { multiplyBand, sumBands } from './triangle';
import { pack, rotate, update } from './update';

/** Runs one task of one round of a job. `job` is the address of its arguments; `scratch` belongs to the thread. */
type Kernel = (job: usize, task: usize, round: usize, scratch: usize) => void;

/** In the order of KERNELS in src/engine/wasm/job.ts. */
export const KERNELS: StaticArray<Kernel> = [
  clear,
  combine,
  gather,
  random,
  write,
  download,
  gram,
  sumGram,
  dots,
  sumDots,
  pack,
  update,
  rotate,
  planChunk,
  packChunk,
  recurRows,
  recurPanels,
  multiplyBand,
  sumBands,
  lanczosSums,
  lanczosFinish,
];
