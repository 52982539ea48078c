// Solves a problem several times on a null device: once to find the answers, once to count, and then to time the host.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Dense } from '../../src/dense/matrix.ts';
import { type Block, type DeviceMatrix, type Engine, type Small, widthOf } from '../../src/engine/engine.ts';
import { createGpuEngine } from '../../src/engine/webgpu/engine.ts';
import type { Workspace } from '../../src/engine/workspace.ts';
import { type EigenResult, type EigshOptions, eigsh } from '../../src/index.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { type Event, GPUS, modelledSeconds } from './model.ts';
import { type Listener, NullDevice, Trace, wrap } from './null-device.ts';
import { type Answer, replay, Shadow } from './shadow.ts';

/** The instructions of a multiply-add in double-single arithmetic, by the Radeon compiler. */
const DOUBLE_SINGLE = 33;

export interface Build {
  readonly eigsh: typeof eigsh;
  /** That of its WebGPU engines. */
  readonly prototype: Engine;
}

/** The package in a `dist` folder, or this checkout's source. */
export async function loadBuild(dist?: string): Promise<Build> {
  const parts = dist ? await loadDist(dist) : { eigsh, createGpuEngine };
  const sample = await parts.createGpuEngine((await NullDevice.open()).device, { name: '', kind: 'software' }, true);
  sample.destroy();
  return { eigsh: parts.eigsh, prototype: Object.getPrototypeOf(sample) };
}

async function loadDist(dist: string): Promise<{ eigsh: typeof eigsh; createGpuEngine: typeof createGpuEngine }> {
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
  hostSeconds: number;
  seconds: number[];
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
  { prototype }: Build,
  hooks: { opened(workspace: Workspace, signal?: AbortSignal): void; uploaded?: Shadow['uploaded'] },
  body: () => Promise<T>,
): Promise<T> {
  const { open, upload } = prototype;
  prototype.open = function (signal) {
    const workspace = open.call(this, signal);
    hooks.opened(workspace, signal);
    return workspace;
  };
  prototype.upload = function (...args) {
    const matrix = upload.apply(this, args);
    hooks.uploaded?.(matrix, args[0], args[1]);
    return matrix;
  };
  try {
    return await body();
  } finally {
    Object.assign(prototype, { open, upload });
  }
}

/** Finds a solve's answers and counts it. `time` then repeats it, and keeps the best times so far. */
async function recordSolve(build: Build, cpu: Engine, matrix: CsrMatrix, options: EigshOptions) {
  const gpu = await NullDevice.open();
  // The solve's own workspaces are known by this signal. The others are the self-test's and the autotuner's.
  const { signal } = new AbortController();
  const answers: Answer[] = [];

  async function solve(timeline: Timeline): Promise<EigenResult> {
    gpu.listen(timeline);
    const result = await build.eigsh(matrix, { ...options, device: gpu.device, signal });
    timeline.events.push({ kind: 'end', seconds: timeline.seconds });
    return result;
  }

  async function solveAgain(trace?: Trace): Promise<Timeline> {
    const [timeline, recorded] = [new Timeline(trace), answers.values()];
    const opened = (workspace: Workspace) => {
      replay(workspace, recorded, timeline.unclocked);
      timeline.follow(workspace);
    };
    await withHooks(build, { opened }, () => solve(timeline));
    return timeline;
  }

  const [shadow, first, warm] = [new Shadow(cpu), new Trace(), new Trace()];
  const opened = (workspace: Workspace, its?: AbortSignal) => shadow.attach(workspace, its ? answers : []);
  const hooks = { opened, uploaded: shadow.uploaded.bind(shadow) };
  const result = await withHooks(build, hooks, () => solve(new Timeline(first)));
  await solveAgain(warm);

  const counts: Counts = { result, first, warm, hostSeconds: Infinity, seconds: GPUS.map(() => Infinity) };
  async function time(): Promise<void> {
    const { events, flops } = await solveAgain();
    const modelled = GPUS.map((model) => modelledSeconds(events, warm.commands, flops, model));
    counts.hostSeconds = Math.min(counts.hostSeconds, events[events.length - 1].seconds);
    counts.seconds = modelled.map((seconds, g) => Math.min(seconds, counts.seconds[g]));
  }
  return { counts, time, device: gpu.device };
}

/** The counts of each build. They are timed in turns, so that a change in the machine's speed meets all alike. */
export async function countSolve(
  builds: Build[],
  cpu: Engine,
  matrix: CsrMatrix,
  options: EigshOptions,
  repeats: number,
): Promise<Counts[]> {
  const solves = [];
  for (const build of builds) solves.push(await recordSolve(build, cpu, matrix, options));
  for (let round = 0; round < repeats; round++) for (const { time } of solves) await time();
  for (const { device } of solves) device.destroy();
  return solves.map(({ counts }) => counts);
}
