// Solves a problem several times on a null device: once to find the answers, once to count, and then to time the host.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Dense } from '../../src/dense/matrix.ts';
import { type Block, type DeviceMatrix, type Engine, type Small, widthOf } from '../../src/engine/engine.ts';
import { createGpuEngine } from '../../src/engine/webgpu/engine.ts';
import type { Workspace } from '../../src/engine/workspace.ts';
import { type EigenResult, type EigshOptions, eigsh } from '../../src/index.ts';
import type { Problem } from '../solves/problem.ts';
import { type Event, GPUS, modelledSeconds } from './model.ts';
import { type Listener, NullDevice, Trace, wrap } from './null-device.ts';
import { type Answer, replay, Shadow } from './shadow.ts';

/** The instructions of a multiply-add in double-single arithmetic, by the Radeon compiler. */
const DOUBLE_SINGLE = 33;

export interface Build {
  readonly eigsh: typeof eigsh;
  readonly createGpuEngine: typeof createGpuEngine;
}

/** The package in a `dist` folder, or this checkout's source. */
export async function loadBuild(dist?: string): Promise<Build> {
  if (!dist) return { eigsh, createGpuEngine };
  const load = (path: string) => import(/* @vite-ignore */ pathToFileURL(path).href);
  const chunks = readdirSync(join(dist, 'node/chunks')).map((name) => join(dist, 'node/chunks', name));
  const chunk = chunks.find((path) => /^export \{.* createGpuEngine[, ]/m.test(readFileSync(path, 'utf8')));
  if (!chunk) throw new Error(`${dist} holds no build of webeigs with a WebGPU engine.`);
  return { ...(await load(join(dist, 'node/index.js'))), ...(await load(chunk)) };
}

export interface Counts {
  readonly result: EigenResult;
  /** Of the first solve on a device, and of a later one. */
  readonly first: Trace;
  readonly warm: Trace;
  /** The fastest of the timed runs: beside a device that takes no time, and modelled on each of GPUS. */
  readonly hostSeconds: number;
  readonly seconds: number[];
}

/** The floating-point operations of the products, from their arguments. Other operations are bound by memory. */
const FLOPS = {
  recur: ({ nonzeros, rows }: DeviceMatrix, steps: unknown[], x: Block) =>
    (nonzeros + 3 * rows) * steps.length * widthOf(x) * multiplyAdd(x),
  gram: (x: Block, y: Block) =>
    (x[0]?.rows ?? 0) * widthOf(x) * widthOf(y) * Math.min(multiplyAdd(x), multiplyAdd(y)) * (x === y ? 0.5 : 1),
  update: (y: Block, _: Block, c: Dense | Small) => (y[0]?.rows ?? 0) * c.rows * c.cols * multiplyAdd(y),
  rotate: (x: Block, c: Dense) => (x[0]?.rows ?? 0) * c.rows * c.cols * multiplyAdd(x),
};

function multiplyAdd(x: Block): number {
  return x[0]?.precision === 'double' ? 2 * DOUBLE_SINGLE : 2;
}

/** The host's timeline of one solve. */
class Timeline implements Listener {
  readonly events: Event[] = [];
  readonly flops: number[] = [];
  private start = performance.now();
  private submissions = 0;

  constructor(readonly trace?: Trace) {}

  get seconds(): number {
    return (performance.now() - this.start) / 1000;
  }

  unclocked = <T>(work: () => T): T => {
    const before = performance.now();
    const result = work();
    this.start += performance.now() - before;
    return result;
  };

  submitted(commands: number): void {
    this.submissions++;
    this.events.push({ kind: 'submit', seconds: this.seconds, commands, operations: this.flops.length });
  }

  awaited(): () => void {
    const { submissions } = this;
    return () => this.events.push({ kind: 'resume', seconds: this.seconds, submissions });
  }

  follow(workspace: Workspace): void {
    for (const [name, flopsOf] of Object.entries(FLOPS)) {
      wrap(workspace, name, (original) => (...args) => {
        this.flops.push(Reflect.apply(flopsOf, undefined, args));
        return original(...args);
      });
    }
  }
}

/** Hooks into every WebGPU engine of a build while `body` runs. */
async function withHooks<T>(
  build: Build,
  hooks: { opened(workspace: Workspace, signal?: AbortSignal): void; shadow: Shadow },
  body: () => Promise<T>,
): Promise<T> {
  const sample = await build.createGpuEngine((await NullDevice.open()).device, { name: '', kind: 'software' }, true);
  const prototype: Engine = Object.getPrototypeOf(sample);
  sample.destroy();
  const { open, upload } = prototype;
  prototype.open = function (signal) {
    const workspace = open.call(this, signal);
    hooks.opened(workspace, signal);
    return workspace;
  };
  prototype.upload = function (...args) {
    const matrix = upload.apply(this, args);
    hooks.shadow.uploaded(matrix, args[0], args[1]);
    return matrix;
  };
  try {
    return await body();
  } finally {
    Object.assign(prototype, { open, upload });
  }
}

export async function countSolve(
  build: Build,
  cpu: Engine,
  { matrix, mass, wanted }: Pick<Problem, 'matrix' | 'mass' | 'wanted'>,
  options: EigshOptions,
  repeats: number,
): Promise<Counts> {
  const gpu = await NullDevice.open();
  // The solve's own workspaces are known by this signal. The others are the self-test's and the autotuner's.
  const { signal } = new AbortController();
  const shadow = new Shadow(cpu);
  const answers: Answer[] = [];
  let opened = (workspace: Workspace, its?: AbortSignal) => shadow.attach(workspace, its ? answers : []);

  async function solve(timeline: Timeline): Promise<EigenResult> {
    gpu.listen(timeline);
    const result = await build.eigsh(matrix, { ...wanted, mass, ...options, device: gpu.device, signal });
    timeline.events.push({ kind: 'end', seconds: timeline.seconds });
    return result;
  }

  async function solveAgain(trace?: Trace): Promise<Timeline> {
    const timeline = new Timeline(trace);
    const recorded = answers.values();
    opened = (workspace) => {
      replay(workspace, recorded, timeline.unclocked);
      timeline.follow(workspace);
    };
    await solve(timeline);
    return timeline;
  }

  return withHooks(build, { opened: (workspace, its) => opened(workspace, its), shadow }, async () => {
    const [first, warm] = [new Trace(), new Trace()];
    const result = await solve(new Timeline(first));
    shadow.active = false;
    await solveAgain(warm);
    const runs: Timeline[] = [];
    while (runs.length < repeats) runs.push(await solveAgain());
    gpu.device.destroy();
    const seconds = GPUS.map((model) =>
      Math.min(...runs.map(({ events, flops }) => modelledSeconds(events, warm.commands, flops, model))),
    );
    return {
      result,
      first,
      warm,
      seconds,
      hostSeconds: Math.min(...runs.map(({ events }) => events.at(-1)?.seconds ?? 0)),
    };
  });
}
