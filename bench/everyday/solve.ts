// Does one Job with default options on the CPU engine. Nothing has warmed this process up.
import { eigsh, svds } from '../../src/index.ts';
import { peakResidentBytes } from '../harness/processes.ts';
import { type Job, readMatrix, type Timing } from './job.ts';

const { wanted, threads, ...files }: Job = JSON.parse(process.argv[2]);
const matrix = readMatrix(files.matrix);
const mass = files.mass === undefined ? undefined : readMatrix(files.mass);
const engine = { backend: 'cpu', threads } as const;

const start = performance.now();
const { values, stats, method, converged } =
  'singular' in wanted
    ? await svds(matrix, { largest: wanted.singular, ...engine })
    : await eigsh(matrix, { ...wanted, mass, ...engine });
const seconds = (performance.now() - start) / 1000;

const cost = { seconds, products: stats.matvecs, peakBytes: peakResidentBytes() };
console.log(JSON.stringify({ ...cost, values: [...values.slice().sort()], method, converged } satisfies Timing));
