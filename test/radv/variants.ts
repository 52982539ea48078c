// Every variant of every shader, found by recording each operation in each shape on a device that runs nothing.
import { range, tabulate } from '../../src/dense/matrix.ts';
import { CANDIDATES } from '../../src/engine/webgpu/autotuner.ts';
import { GpuEngine } from '../../src/engine/webgpu/engine.ts';
import { emulatorShapes, type Shapes } from '../../src/engine/webgpu/shapes.ts';
import { deviceSturmCounts } from '../../src/engine/webgpu/sturm.ts';
import { compileAhead } from '../../src/engine/webgpu/variants.ts';
import type { Workspace } from '../../src/engine/workspace.ts';
import { requestAdapter } from '../../src/host/node/gpu-dawn.ts';

export interface Variant {
  /** The shader's name and its constants. */
  readonly label: string;
  readonly code: string;
  readonly hardware: boolean;
}

/** A full matrix of this order has long rows. */
const ORDER = 72;
/** What a Radeon reports as its smallest subgroup, at least. */
const SUBGROUP = 32;

function recordEverything(engine: GpuEngine): void {
  const workspace: Workspace = engine.open();
  const full = (rows: number) => ({
    rows: ORDER,
    cols: ORDER,
    indptr: Int32Array.from(range(0, ORDER + 1), (i) => ORDER * Math.min(i, rows)),
    indices: Int32Array.from(range(0, ORDER * rows), (p) => p % ORDER),
    data: new Float64Array(ORDER * rows),
  });
  const matrices = [engine.upload(full(1), 1, false, 0), engine.upload(full(ORDER), 1, true)];
  for (const precision of ['single', 'double'] as const) {
    for (const quads of range(1, 9)) {
      const [x, y] = [0, 1].map(() => workspace.block(ORDER, 4 * quads, precision));
      workspace.random(x, 0);
      const step = { a: 1, b: 0, c: 0 };
      for (const matrix of matrices) workspace.recur(matrix, [step, { ...step, weights: 1 }], x, y, workspace.like(x));
      workspace.combine(x, 2, y, 0);
      workspace.update(
        y,
        x,
        tabulate(4 * quads, 4 * quads, () => 1),
      );
      workspace.gram(x, y);
      workspace.dots(x, y);
      workspace.lanczosStep(x, y);
    }
  }
  // Tall enough for a sum to have a second stage.
  const tall = workspace.block(2 ** 13, 1, 'single');
  workspace.dots(tall, tall);
  deviceSturmCounts(workspace, new Float64Array(1), new Float64Array(1));
  workspace.close();
  compileAhead(engine, false);
}

export async function listVariants(): Promise<Variant[]> {
  const variants = new Map<string, Variant>();
  const settings: [Shapes, number][] = [
    ...CANDIDATES.flatMap((shapes): [Shapes, number][] => [
      [shapes, 0],
      [shapes, SUBGROUP],
    ]),
    [emulatorShapes(0), 0],
    [emulatorShapes(Infinity), 0],
  ];
  const device = await (await requestAdapter({}, ['backend=null'], {}))?.requestDevice({
    requiredFeatures: ['subgroups'],
  });
  if (!device) throw new Error('This build of Dawn has no null backend.');
  for (const [shapes, subgroupSize] of settings) {
    const engine = new GpuEngine(device, { name: 'null', kind: 'hardware' }, false, { shapes });
    Object.assign(engine, { subgroupSize });
    device.createShaderModule = ({ label = '', code }) => {
      const constants = [...code.matchAll(/^const (\w+) = ([1-9]\d*)u;$/gm)].filter(([, name]) => name !== 'MAX_QUADS');
      const words = constants.map(([, name, value]) => `${name.toLowerCase()}=${value}`);
      variants.set(code, { label: [label.split(' ')[0], ...words].join(' '), code, hardware: shapes.hardware });
      return Object.getPrototypeOf(device).createShaderModule.call(device, { label, code });
    };
    recordEverything(engine);
  }
  return [...variants.values()].sort(
    (a, b) => Number(b.hardware) - Number(a.hardware) || a.label.localeCompare(b.label),
  );
}
