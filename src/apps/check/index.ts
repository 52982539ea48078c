// `webeigs check`: whether this machine's adapters compute correctly, and where they beat its CPU.
import { availableThreads } from '#host/threads';
import type { AdapterInfo, Engine } from '../../engine/engine.ts';
import { openCpu } from '../../engine/wasm/index.ts';
import { listAdapters, openWebGpu } from '../../engine/webgpu/index.ts';
import { deviceOf } from '../../engine/webgpu/interop.ts';
import { keepFastestAdapter, keepRecord, recordOf } from '../../engine/webgpu/record.ts';
import { engineHandle } from '../../problem/engines.ts';
import { checkKernels, type KernelCheck, type Size } from './kernels.ts';
import { checkSolves, crossoverOf, type SolveCheck } from './solves.ts';

export interface CheckOptions {
  /** Part of the name of the one to check. By default all hardware is, or failing that the best emulator. */
  adapter?: string;
  threads?: number;
  /** About how long to take for each adapter. The kernels and one solve are checked however long they take. */
  seconds?: number;
  signal?: AbortSignal;
  onProgress?(doing: string): void;
}

export interface AdapterCheck extends AdapterInfo {
  /** The driver's own words, and the optional features that the kernels may use. */
  readonly driver: string;
  readonly features: readonly string[];
  /** With 'imprecise', solves are finished on the host. With 'wrong', none runs on this adapter. */
  readonly status: KernelCheck['status'];
  readonly kernels: readonly KernelCheck[];
  readonly solves: readonly SolveCheck[];
  /** Below this `work`, the CPU engine is the faster. */
  readonly crossover?: number;
}

export interface MachineCheck {
  readonly cpu: string;
  /** The one that solves will use comes first. */
  readonly adapters: readonly AdapterCheck[];
}

const DEFAULT_SECONDS = 60;
/**
 * Odd sizes, at which the kernels take their different shapes: a few columns and more than a panel of them, in rows
 * for one workgroup and for many. An emulator would take minutes over the tallest.
 */
const sizesFor = ({ kind }: AdapterInfo): Size[] => {
  const tall = kind === 'hardware' ? 40_009 : 4099;
  return [
    [203, 3],
    [203, 41],
    [tall, 1],
    [tall, 37],
  ];
};

/** Checks an engine, and keeps what it finds for later solves on this machine. */
export async function checkEngine(
  gpu: Engine,
  options: CheckOptions,
  sizes = sizesFor(gpu.adapter),
): Promise<AdapterCheck> {
  const { seconds = DEFAULT_SECONDS, threads = availableThreads(), signal, onProgress } = options;
  const started = performance.now();
  const { adapter } = gpu;
  const host = await openCpu({ threads });
  const [kernels, solves]: [KernelCheck[], SolveCheck[]] = [[], []];
  let isWrong: boolean;
  try {
    for await (const result of checkKernels(gpu, host, sizes, signal)) {
      kernels.push(result);
      onProgress?.(`${adapter.name}: checked ${result.kernel} in ${result.precision} precision`);
    }
    isWrong = kernels.some(({ status }) => status === 'wrong');
    keepRecord(adapter, { ...recordOf(adapter), faulty: isWrong });
    // Solves avoid double precision only where their own short test has shown them to.
    isWrong ||= kernels.some(({ status }) => status === 'imprecise') && (await gpu.supportsDouble(0));
    // Slow compiling leaves the solves at least half of the time.
    const deadline = Math.max(started + 1000 * seconds, performance.now() + 500 * seconds);
    const [onGpu, onCpu] = await Promise.all([gpu, host].map((engine) => engineHandle(async () => engine)));
    for await (const result of isWrong ? [] : checkSolves(onGpu, onCpu, deadline, signal)) {
      solves.push(result);
      onProgress?.(`${adapter.name}: solved a problem of ${result.rows} rows`);
    }
  } finally {
    host.destroy();
  }
  const faulty = isWrong || solves.some(({ fault }) => fault);
  const crossover = faulty ? undefined : crossoverOf(solves);
  keepRecord(adapter, crossover === undefined ? { faulty } : { crossover: { work: crossover, threads } });

  const { adapterInfo, features } = deviceOf(gpu);
  const driver = [adapterInfo?.vendor, adapterInfo?.architecture, adapterInfo?.description].filter(Boolean).join(', ');
  const status = faulty ? 'wrong' : kernels.every((result) => result.status === 'ok') ? 'ok' : 'imprecise';
  return { ...adapter, driver, features: [...features].sort(), status, kernels, solves, crossover };
}

/** Sound adapters first, and of those the faster on the largest problem that all of them solved. */
export function ranked(checks: readonly AdapterCheck[]): AdapterCheck[] {
  const sound = checks.filter(({ status }) => status !== 'wrong');
  const common = Math.min(...sound.map(({ solves }) => solves.length)) - 1;
  sound.sort((a, b) => a.solves[common].seconds.webgpu - b.solves[common].seconds.webgpu);
  return [...sound, ...checks.filter((check) => !sound.includes(check))];
}

export async function checkMachine(options: CheckOptions = {}): Promise<MachineCheck> {
  const hardware = options.adapter ? [] : (await listAdapters()).filter(({ kind }) => kind === 'hardware');
  const checks: AdapterCheck[] = [];
  for (const adapter of hardware.length > 0 ? hardware.map(({ name }) => name) : [options.adapter]) {
    const gpu = await openWebGpu({ adapter });
    checks.push(await checkEngine(gpu, options).finally(() => gpu.destroy()));
  }
  const adapters = ranked(checks);
  if (!options.adapter) keepFastestAdapter(adapters.length > 1 ? adapters[0].name : undefined);
  const cpu = await openCpu({ threads: options.threads });
  cpu.destroy();
  return { cpu: cpu.adapter.name, adapters };
}
