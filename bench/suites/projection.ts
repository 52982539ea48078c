import { formatBytes } from '../../src/errors.ts';
import { angleOf, type Range } from '../../src/filters/filter.ts';
import type { Bench } from '../harness/bench.ts';
import { builtIn } from '../solves/problem.ts';
import { timeSolve } from '../solves/timing.ts';

export const description = 'a projection, not a measurement, of a glass of 256,000 atoms on one GPU';

/** The job of Accaputo's thesis at ETH Zurich, which took about 5,300 s on 48 cores. */
const JOB = { rows: 768_000, nonzeros: 192e6, pairs: 1050, bounds: [0, 1920], interval: [0.1, 2] } as const;

/** Assumed, not measured. */
const GPUS = [
  { memory: 12 * 2 ** 30, bandwidth: 450e9 },
  { memory: 24 * 2 ** 30, bandwidth: 900e9 },
];
/** The share of a GPU's stated bandwidth that a kernel is taken to reach. */
const EFFICIENCY = 0.6;

/** What the fused step moves, by its layout: for a 3 x 3 block, for a row of the matrix, and for a row of a panel. */
const PANEL_COLUMNS = 32;
const BYTES = { block: 40, head: 16, panelRow: 4 * PANEL_COLUMNS };
/** A block's low parts are stored too, for the few products in double precision. */
const STORED_BLOCK_BYTES = 76;
const BLOCKS = JOB.nonzeros / 9;

const widthOf = (bounds: Range, [lo, hi]: Range): number => angleOf(bounds, hi) - angleOf(bounds, lo);

export async function run(bench: Bench): Promise<void> {
  const [target] = await bench.gpu();
  if (!target) return;
  // The low modes of a glass are sound waves, as those of a 3D Laplacian are. The ends are in the job's ratio.
  const [side, top] = bench.settings.small ? [12, 1.2] : [28, 0.8];
  const interval: [number, number] = [(top * JOB.interval[0]) / JOB.interval[1], top];
  const problem = await builtIn(`laplacian3d:${side}`, { interval }).load();
  const options = { ...target.options, method: 'chebyshev', slices: 1, tol: 1e-8 } as const;
  const { stats, faults } = await timeSolve(problem, options);
  const pairs = problem.values.length;
  const bytesPerEntry = stats.peakDeviceBytes / (problem.matrix.rows * pairs);
  bench.table(`Measured on ${target.label}`, [
    {
      problem: problem.name,
      pairs,
      'products a pair': stats.matvecs / pairs,
      'device bytes an entry of the answer': bytesPerEntry,
      check: bench.check(problem.name, faults),
    },
  ]);

  // A filter's degree is inversely proportional to the angle that its interval spans, and so grows with the slices.
  const perPair = ((stats.matvecs / pairs) * widthOf([0, 12], interval)) / widthOf(JOB.bounds, JOB.interval);
  // A step reads X and Z, and reads and writes Y. At worst no row of X is ever found in a cache.
  const cached = BYTES.block * BLOCKS + (BYTES.head + 4 * BYTES.panelRow) * JOB.rows;
  const uncached = cached + BYTES.panelRow * 3 * BLOCKS;
  const rows = GPUS.map(({ memory, bandwidth }) => {
    const room = 0.8 * memory - STORED_BLOCK_BYTES * BLOCKS;
    const slices = Math.ceil((bytesPerEntry * JOB.rows * JOB.pairs) / room);
    const products = slices * perPair * JOB.pairs;
    const seconds = (bytes: number): number => ((products / PANEL_COLUMNS) * bytes) / (EFFICIENCY * bandwidth);
    return {
      memory: formatBytes(memory),
      'GB/s': bandwidth / 1e9,
      slices,
      products,
      'seconds, if X stays in cache': seconds(cached),
      'if it never does': seconds(uncached),
    };
  });
  bench.table('PROJECTED: 1,050 modes of a Hessian with 768,000 rows and 192 million nonzeros', rows);
  bench.note(`The projection assumes ${100 * EFFICIENCY}% of the stated bandwidth. No such GPU was run.`);
  bench.note('It counts products only: orthogonalisation, reading the file and the trip of the vectors come on top.');
}
