// Solves one built-in problem in a process of its own, whose peak memory is therefore that solve's.
// The argument is a Request as JSON, and the output a Measurement.

import { eigsh } from '../../src/index.ts';
import type { EngineOptions } from '../../src/request/types.ts';
import { peakResidentBytes } from '../harness/processes.ts';
import { checkResult } from './check.ts';
import { builtIn } from './problem.ts';

export interface Request {
  readonly spec: string;
  readonly smallest: number;
  readonly options: EngineOptions & { tol: number };
}

export interface Measurement {
  readonly rows: number;
  readonly seconds: number;
  readonly matvecs: number;
  readonly matrixBytes: number;
  readonly vectorBytes: number;
  /** The resident memory of Node with the library loaded, before the problem exists. */
  readonly idleBytes: number;
  /** The most resident memory until the solve returned. */
  readonly peakBytes: number;
  readonly faults: string[];
}

const { spec, smallest, options }: Request = JSON.parse(process.argv[2]);
const idleBytes = process.memoryUsage.rss();
const problem = await builtIn(spec, { smallest }).load();
const result = await eigsh(problem.matrix, { smallest, ...options });
const peakBytes = peakResidentBytes();

const { rows, indptr, indices, data } = problem.matrix;
const measurement: Measurement = {
  rows,
  seconds: result.stats.seconds,
  matvecs: result.stats.matvecs,
  matrixBytes: indptr.byteLength + indices.byteLength + data.byteLength,
  vectorBytes: result.vectors.byteLength,
  idleBytes,
  peakBytes,
  faults: checkResult(problem, result, options.tol).faults,
};
console.log(JSON.stringify(measurement));
