import { gallery } from '../../src/apps/gallery.ts';
import { openCpu } from '../../src/engine/wasm/index.ts';
import { eigsh } from '../../src/index.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { type Counts, countSolve, loadBuild } from '../device/count.ts';
import { commandSeconds, GPUS } from '../device/model.ts';
import type { Trace } from '../device/null-device.ts';
import type { Bench } from '../harness/bench.ts';
import { geometricMean, type Row } from '../harness/format.ts';
import { inTemporaryFolder } from '../harness/processes.ts';
import { faultsOfValues } from '../solves/check.ts';
import { builtIn, type Candidate, type Wanted } from '../solves/problem.ts';
import { referenceCases } from '../solves/reference.ts';

export const description = 'what a solve asks of a real GPU, counted without one, and a model of its time';

const TOL = 1e-8;

/** Another question about a candidate's matrix, whose answer is the part of its known list that `keeps` holds. */
function narrowed({ load }: Candidate, name: string, wanted: Wanted, keeps: (value: number, i: number) => boolean) {
  async function loadPart() {
    const problem = await load();
    return { ...problem, name, wanted, values: Array.from(problem.values).filter(keeps) };
  }
  return { name, load: loadPart };
}

/** A problem with no known list, for which the CPU engine's stands in. */
function solvedOnHost(name: string, load: () => Promise<{ matrix: CsrMatrix }>, wanted: Wanted) {
  async function solve() {
    const { matrix } = await load();
    const { values } = await eigsh(matrix, { ...wanted, backend: 'cpu', tol: TOL / 100 });
    return { name, matrix, wanted, values, atol: 0 };
  }
  return { name, load: solve };
}

function candidates(bench: Bench): Candidate[] {
  const small = builtIn('laplacian3d:12', { smallest: 6 });
  if (bench.settings.small) return [small];
  const [pgp, si2, ...others] = referenceCases(bench, [
    'pgp-laplacian',
    'si2-interval',
    'bcsstk18-smallest',
    'sih4-interval',
  ]);
  const anderson = (k: number) => solvedOnHost(`anderson:15-${k}`, () => gallery('anderson:15:2:7'), { smallest: k });
  return [
    small,
    ...(pgp ? [narrowed(pgp, 'pgp-16', { smallest: 16 }, (_, i) => i < 16)] : []),
    ...others,
    builtIn('laplacian3d:40', { smallest: 100 }),
    builtIn('laplacian3d:64', { smallest: 100 }),
    anderson(2),
    anderson(60),
    ...(si2 ? [solvedOnHost('si2-interval', si2.load, { interval: [3.5, 4.5] })] : []),
  ];
}

const dispatchesOf = ({ commands }: Trace): number => commands.filter(({ kind }) => kind === 'dispatch').length;

function warmRow({ result, warm, hostSeconds, seconds }: Counts): Row {
  return {
    method: result.method,
    products: result.stats.matvecs,
    dispatches: dispatchesOf(warm),
    waits: warm.waits,
    'GB moved': warm.commands.reduce((sum, { bytes }) => sum + bytes, 0) / 1e9,
    'host, ms': 1000 * hostSeconds,
    ...Object.fromEntries(GPUS.map(({ name }, g) => [`${name}, ms`, 1000 * seconds[g]])),
  };
}

function firstRow({ first }: Counts): Row {
  const { pipelines, stalls, readbacks } = first;
  return { pipelines, 'compile stalls': stalls, readbacks, dispatches: dispatchesOf(first) };
}

function kernelRows({ warm }: Counts): Row[] {
  return [...new Set(warm.commands.map(({ name }) => name))].sort().map((kernel) => {
    const commands = warm.commands.filter(({ name }) => name === kernel);
    const total = (measure: (command: (typeof commands)[0]) => number) =>
      commands.reduce((sum, one) => sum + measure(one), 0);
    const milliseconds = 1000 * total((command) => commandSeconds(command, GPUS[0]));
    return { kernel, calls: commands.length, GB: total(({ bytes }) => bytes) / 1e9, 'desktop, ms': milliseconds };
  });
}

async function countAll(bench: Bench): Promise<void> {
  const { dist, method: methods = ['auto' as const], threads, repeats } = bench.settings;
  const builds = { ...(dist ? { other: await loadBuild(dist) } : {}), this: await loadBuild() };
  const cpu = await openCpu({ threads });
  const chosen = candidates(bench).filter(({ name }) => bench.wants(name));
  const [warm, first]: Row[][] = [[], []];
  const ratios: number[][] = [];
  for (const { name, load } of chosen) {
    const problem = await load();
    for (const method of methods) {
      const options = { ...problem.wanted, tol: TOL, method };
      const counted = await countSolve(Object.values(builds), cpu, problem.matrix, options, repeats);
      for (const [b, label] of Object.keys(builds).entries()) {
        const counts = counted[b];
        const check = bench.check(name, faultsOfValues(problem, counts.result.values, TOL));
        warm.push({ problem: name, build: label, ...warmRow(counts), check });
        first.push({ problem: name, build: label, ...firstRow(counts) });
        if (chosen.length === 1) bench.table(`${label} build, ${method}: without arithmetic`, kernelRows(counts));
      }
      if (dist) ratios.push(GPUS.map((_, g) => counted[1].seconds[g] / counted[0].seconds[g]));
    }
  }
  cpu.destroy();
  bench.table('A warm solve. The last two times are a model', warm);
  bench.table('The first solve on a device', first);
  const means = GPUS.map(({ name }, g) => ({ GPU: name, ratio: geometricMean(ratios.map((ratio) => ratio[g])) }));
  if (dist) bench.table("This build's modelled time over the other's, in the geometric mean", means);
}

export async function run(bench: Bench): Promise<void> {
  // What the autotuner finds on a null device must not be kept.
  const cache = process.env.XDG_CACHE_HOME;
  await inTemporaryFolder(async (folder) => {
    process.env.XDG_CACHE_HOME = folder;
    await countAll(bench).finally(() => {
      if (cache === undefined) delete process.env.XDG_CACHE_HOME;
      else process.env.XDG_CACHE_HOME = cache;
    });
  });
}
