import { mkdirSync, writeFileSync } from 'node:fs';
import type { GpuEngine } from '../../src/engine/webgpu/engine.ts';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { gallery, participationRatio } from '../../src/gallery.ts';
import { type EigenResult, eigsh } from '../../src/index.ts';
import type { Bench } from '../harness/bench.ts';
import { benchmarkBsr } from '../kernels/bsr.ts';
import { SCIPY } from '../peers/peers.ts';
import { compare, report } from '../solves/compare.ts';

export const description = 'the low band of a Lennard-Jones glass beside SciPy, and a plot of its participation ratios';

const FIGURE = 'bench/results/glass.svg';
const TRANSLATIONS = 3;
const REFERENCE_TOL = 1e-10;

async function drawParticipation({ values, vector }: EigenResult, atoms: number): Promise<string> {
  const [Plot, { parseHTML }] = await Promise.all([import('@observablehq/plot'), import('linkedom')]);
  const modes = Array.from(values, (value, i) => ({ value, ratio: participationRatio(vector(i), 3) }));
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: 720,
    height: 400,
    marginTop: 32,
    marginBottom: 44,
    marginLeft: 48,
    grid: true,
    x: { label: `eigenvalue (${atoms} atoms, translations left out)`, zero: true, nice: true },
    y: { label: 'participation ratio', zero: true, nice: true },
    marks: [
      Plot.ruleY([0]),
      Plot.dot(modes.slice(TRANSLATIONS), { x: 'value', y: 'ratio', r: 3, fill: '#2b6cb0', fillOpacity: 0.7 }),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  svg.setAttribute('style', 'background: white; color: #222; font-size: 13px');
  return `${svg.outerHTML}\n`;
}

export async function run(bench: Bench): Promise<void> {
  const [atoms, count] = bench.settings.small ? [250, 30] : [4000, 300];
  const name = `glass:${atoms}-smallest`;
  const targets = [...(await bench.cpu()), ...(await bench.gpu({ hardwareOnly: true }))];
  if (targets.length === 0 || !bench.wants(name)) return;

  const start = performance.now();
  const { matrix } = await gallery(`glass:${atoms}`);
  const seconds = (performance.now() - start) / 1000;
  const wanted = { smallest: count };
  const band = await eigsh(matrix, { ...wanted, ...targets[0].options, tol: REFERENCE_TOL });
  const { values } = band;
  const atol = REFERENCE_TOL * values[count - 1];
  const isMinimum = values.every((value, i) => (i < TRANSLATIONS ? Math.abs(value) <= atol : value > atol));
  bench.table('The glass', [
    {
      atoms,
      entries: matrix.data.length,
      'seconds to generate': seconds,
      'softest mode': values[TRANSLATIONS],
      'top of the band': values[count - 1],
      check: bench.check(name, isMinimum ? [] : ['it should have three zero modes and no negative one']),
    },
  ]);
  mkdirSync('bench/results', { recursive: true });
  writeFileSync(FIGURE, await drawParticipation(band, atoms));
  bench.note(`Wrote ${FIGURE}`);
  bench.note(
    'The spectrum has no closed form: every list, those of SciPy too, is checked against a tighter solve of ours.',
  );

  for (const { label, options } of await bench.gpu()) {
    const engine = (await openWebGpu(options)) as GpuEngine;
    try {
      bench.table(`The fused step on ${label}`, await benchmarkBsr(engine, matrix));
    } finally {
      engine.destroy();
    }
  }

  const problem = { name, matrix, wanted, values, atol };
  const contest = { candidates: [{ name, load: async () => problem }], targets, peers: SCIPY, tol: 1e-8 };
  report(bench, contest, await compare(bench, contest));
}
