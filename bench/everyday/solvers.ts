// The solvers of the everyday suite, each as a program that does one Job.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { showProgress } from '../../src/cli/print.ts';
import type { Bench } from '../harness/bench.ts';
import { runProcess } from '../harness/processes.ts';
import { REPEAT_SECONDS } from '../solves/timing.ts';
import type { Job, Timing } from './job.ts';

export interface Solver {
  readonly name: string;
  readonly command: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly isRealOnly?: boolean;
  /** The seconds after which it is stopped. */
  readonly limit?: number;
}

const DRIVER = 'bench/everyday/peers.py';

/** SciPy and SLEPc, where they are installed. They choose their own BLAS kernels and threads, as for their users. */
export async function findPeers(bench: Bench): Promise<Solver[]> {
  const { peers, python, peerLimit: limit, threads = availableParallelism() } = bench.settings;
  if (!peers) return [];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('OPENBLAS_')));
  const candidates: Solver[] = [{ name: 'SciPy', command: [python, DRIVER, 'scipy'], env, limit }];
  const prefix = process.env.WEBEIGS_SLEPC;
  if (prefix) {
    const command = [join(prefix, 'bin/mpiexec'), '-n', String(threads), join(prefix, 'bin/python'), DRIVER, 'slepc'];
    // Open MPI refuses the root user of a container unless it is told twice.
    const mpi = { OMP_NUM_THREADS: '1', OMPI_ALLOW_RUN_AS_ROOT: '1', OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1' };
    candidates.push({ name: 'SLEPc', command, env: { ...env, ...mpi }, isRealOnly: true, limit });
  } else bench.note('SLEPc was not run: set WEBEIGS_SLEPC to the folder of a conda environment with slepc4py.');

  const found: Solver[] = [];
  for (const peer of candidates) {
    const { stdout, error } = await runProcess(peer.command[0], peer.command.slice(1), 0, peer.env);
    bench.note(error ? `${peer.name} was not run: ${error}` : `${peer.name} is version ${stdout.trim()}.`);
    if (!error) found.push(peer);
  }
  return found;
}

/** The best of a few runs, each in a new process; or why there is none. */
export async function timeSolver(bench: Bench, solver: Solver, subject: string, job: Job): Promise<Timing | string> {
  const [program, ...args] = solver.command;
  const runs: Timing[] = [];
  for (let total = 0; runs.length < bench.settings.repeats && total < REPEAT_SECONDS; ) {
    showProgress(`${solver.name} on ${subject}`);
    const run = await runProcess(program, [...args, JSON.stringify(job)], solver.limit, solver.env);
    if (run.timedOut || run.error) return run.error ?? `it was stopped after ${solver.limit} s`;
    runs.push(JSON.parse(run.stdout.trim().split('\n').at(-1) as string));
    total += run.seconds;
  }
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best));
}
