// A problem set up on an engine.
import { availableThreads } from '#host/threads';
import type { Meter } from '../block/meter.ts';
import { matrixOperator, type Operator } from '../block/operator.ts';
import type { Problem } from '../block/problem.ts';
import { callbackFlops, type Machine, machineOf, productFlops } from '../cost/model.ts';
import type { HostMatrix } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';
import type { Range } from '../filters/filter.ts';
import type { RunOptions } from '../request/types.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import { leaseEngine } from './engines.ts';
import { type Input, isGpuOperator } from './input.ts';
import { factorsOf, formToUpload, type Pencil } from './pencil.ts';
import { type Scaling, scaleFor } from './scaling.ts';

/** A workspace on a borrowed engine. */
export interface Device {
  readonly ws: Workspace;
  readonly machine: Machine;
  /** `scale * matrix` as an operator, until the end. */
  upload(matrix: HostMatrix, scale?: number): Operator;
  /** Frees all that it holds, and gives the engine back. */
  close(): void;
}

export interface Session extends Device {
  readonly input: Input;
  readonly scaling: Scaling;
  readonly problem: Problem;
  /** An interval that certainly holds the scaled spectrum, if one is known. */
  readonly enclosure?: Range;
  /** The norm of the scaled K, roughly. */
  readonly norm: number;
}

export async function openDevice(options: RunOptions): Promise<Device> {
  const lease = await leaseEngine(options);
  const ws = lease.engine.open(options.signal);
  const releases = [() => ws.close(), () => lease.release(ws.counters.peakBytes)];
  return {
    ws,
    machine: machineOf(lease.engine.adapter.kind, options.threads ?? availableThreads()),
    upload(matrix, scale = 1) {
      const held = lease.uploads.acquire(matrix, scale);
      releases.splice(1, 0, held.release);
      return matrixOperator(ws, held.matrix);
    },
    close() {
      for (const release of releases.splice(0)) release();
    },
  };
}

/** Runs `body`, and closes the device however that ends. */
export async function using<D extends Device, T>(device: D, body: (device: D) => Promise<T>): Promise<T> {
  try {
    return await body(device);
  } finally {
    device.close();
  }
}

async function setUp(device: Device, pencil: Pencil, meter: Meter, signal?: AbortSignal): Promise<Session> {
  const { machine, upload } = device;
  const { input, rows, matrix, mass, discs, grading } = pencil;
  const { order, complex } = input;
  const ws = complex
    ? new (await import('../block/complex-workspace.ts')).ComplexWorkspace(device.ws, [order])
    : device.ws;
  const { scaling, operator, norm, noisy } =
    matrix && discs
      ? {
          ...pencil,
          noisy: false,
          operator: upload(formToUpload(input, matrix), pencil.scaling.scale),
          norm: Math.max(-discs[0], discs[1]),
        }
      : await (await import('./operators.ts')).scaleOperator(device, pencil, signal);
  const { roots, scale } = scaling;
  const nonzeros = Math.max(matrix?.data.length ?? 0, mass?.matrix.data.length ?? 0);
  const plain: Problem = {
    ...{ ws, machine, meter, signal, rows, complex, dimension: order, locked: [] },
    precision: (await ws.engine.supportsDouble(nonzeros)) && !isGpuOperator(input.operator) ? 'double' : 'single',
    flops: matrix ? productFlops(rows, matrix.data.length) : callbackFlops(rows),
    matrix: meter.counted(operator),
    noisy,
    callsHost: !matrix && !isGpuOperator(input.operator),
    unscale: roots && upload(diagonalMatrix(roots), scaleFor(roots.reduce((max, root) => Math.max(max, root)))),
    grading: grading && { ratio: grading.ratio, sizes: upload(diagonalMatrix(grading.sizes), scale) },
  };
  const problem = mass ? await (await import('./mass.ts')).withMass(plain, pencil, upload) : plain;
  const host = matrix && {
    matrix,
    scale,
    mass: mass?.matrix,
    singularMass: problem.dimension < order,
    complex,
    massNoise: problem.mass?.singular?.noise,
    graded: grading !== undefined,
    threads: machine.threads,
  };
  pencil.factors ??= host && factorsOf(pencil, host, signal);
  const abilities = { pencil: host, factors: pencil.factors, inertia: pencil.factors };
  return {
    ...device,
    input,
    scaling,
    norm,
    problem: { ...problem, ...abilities },
    enclosure: mass ? undefined : discs,
  };
}

/** Counts the work of every engine that a call runs on. */
type Accounts = { readonly meter: Meter; attach(ws: Workspace): void };

export async function openSession(pencil: Pencil, options: RunOptions, monitor: Accounts): Promise<Session> {
  const device = await openDevice(options);
  monitor.attach(device.ws);
  return setUp(device, pencil, monitor.meter, options.signal).catch((error) => {
    device.close();
    throw error;
  });
}
