import { join } from 'node:path';
import { formatBytes } from '../../src/errors.ts';
import { randomStream } from '../../src/random.ts';
import { type Job, type Timing, writeMatrix } from '../everyday/job.ts';
import { type EverydayProblem, everydayProblems } from '../everyday/problems.ts';
import { findPeers, type Solver, timeSolver } from '../everyday/solvers.ts';
import type { Bench } from '../harness/bench.ts';
import { type Cell, geometricMean, type Row } from '../harness/format.ts';
import { inTemporaryFolder, withBundle } from '../harness/processes.ts';

export const description = 'a few pairs of problems from six fields, each in a fresh process, beside SciPy and SLEPc';

/** The `size` of `--small`. */
const SMALL = 1 / 64;
/** Of the largest value. The solvers' `tol` is 1e-8, and rounding costs the stiff problems a little more. */
const AGREEMENT = 1e-6;

function agree({ values: ours }: Timing, { values: theirs }: Timing): boolean {
  const allowed = AGREEMENT * Math.max(...theirs.map(Math.abs));
  return ours.length === theirs.length && ours.every((value, i) => Math.abs(value - theirs[i]) <= allowed);
}

function memory(timing?: Timing): Cell {
  return timing?.peakBytes ? { value: timing.peakBytes, text: formatBytes(timing.peakBytes) } : undefined;
}

async function writeJob(bench: Bench, { build, wanted, shift, offset }: EverydayProblem, folder: string) {
  const built = await build(randomStream(bench.settings.seed));
  const { matrix, mass } = 'matrix' in built ? built : { matrix: built, mass: undefined };
  const files = { matrix: writeMatrix(join(folder, 'K'), matrix), mass: mass && writeMatrix(join(folder, 'M'), mass) };
  const job: Job = { ...files, wanted, shift, offset, threads: bench.settings.threads };
  return { job, rows: matrix.rows, isComplex: matrix.imag !== undefined };
}

async function compare(bench: Bench, problem: EverydayProblem, solvers: Solver[], folder: string): Promise<Row> {
  const { name } = problem;
  const { job, rows, isComplex } = await writeJob(bench, problem, folder);
  const ours = await timeSolver(bench, solvers[0], name, job);
  if (typeof ours === 'string') return { problem: name, rows, check: bench.check(name, [ours]) };

  const peers = new Map<string, Timing>();
  for (const peer of solvers.slice(1).filter(({ isRealOnly }) => !(isRealOnly && isComplex))) {
    const timing = await timeSolver(bench, peer, name, job);
    if (typeof timing === 'string') bench.note(`${peer.name} did not solve ${name}: ${timing}`);
    else peers.set(peer.name, timing);
  }
  const timings = [...peers.values()];
  const faults = ours.converged ? [] : ['it did not converge'];
  if (peers.size > 0 && !timings.some((timing) => agree(ours, timing))) faults.push('no peer has the same values');
  for (const [peer, timing] of peers) if (!agree(ours, timing)) bench.note(`${peer} has other values for ${name}.`);
  return {
    problem: name,
    rows,
    method: ours.method,
    ours: ours.seconds,
    ...Object.fromEntries(solvers.slice(1).map((peer) => [peer.name, peers.get(peer.name)?.seconds])),
    'faster peer / ours':
      peers.size > 0 ? Math.min(...timings.map(({ seconds }) => seconds)) / ours.seconds : undefined,
    products: ours.products,
    "ARPACK's": peers.get('SciPy')?.products,
    'peak memory': memory(ours),
    "SciPy's": memory(peers.get('SciPy')),
    check: peers.size > 0 || faults.length > 0 ? bench.check(name, faults) : 'no peer',
  };
}

export async function run(bench: Bench): Promise<void> {
  const [target] = await bench.cpu();
  if (!target) return;
  const { small, size = small ? SMALL : 1, seed, problems: named } = bench.settings;
  const problems = everydayProblems(size).filter((p) => (p.optional ? named?.includes(p.name) : bench.wants(p.name)));
  const peers = await findPeers(bench);
  const rows: Row[] = [];
  await withBundle('bench/everyday/solve.ts', async (script) => {
    const solvers = [{ name: 'webeigs', command: [process.execPath, script] }, ...peers];
    for (const problem of problems) rows.push(await inTemporaryFolder((dir) => compare(bench, problem, solvers, dir)));
  });
  bench.table(`Seconds at tol 1e-8 on ${target.label}, at size ${size} with seed ${seed}`, rows);

  const ratios = rows.flatMap((row, i) => (problems[i].optional ? [] : ((row['faster peer / ours'] as number) ?? [])));
  if (ratios.length === 0) return;
  const summary = { problems: ratios.length, 'geometric mean': geometricMean(ratios), least: Math.min(...ratios) };
  bench.table('The faster peer / ours', [summary]);
}
