import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { version } from '../../package.json';
import { counted, print, printTable } from '../../src/cli/print.ts';
import type { AdapterInfo } from '../../src/engine/engine.ts';
import { openCpu } from '../../src/engine/wasm/index.ts';
import { listAdapters } from '../../src/engine/webgpu/index.ts';
import { formatBytes } from '../../src/errors.ts';
import type { Backend, EngineOptions, Method } from '../../src/request/types.ts';
import { type Row, textOf, valueIn } from './format.ts';

/** The command line's options. */
export interface Settings {
  readonly data?: string;
  readonly problems?: readonly string[];
  readonly backend?: Backend;
  readonly adapter?: string;
  readonly threads?: number;
  readonly repeats: number;
  readonly dist?: string;
  readonly method?: readonly Method[];
  readonly small?: boolean;
  readonly size?: number;
  readonly seed: number;
  readonly peers: boolean;
  readonly peerLimit: number;
  readonly python: string;
}

/** What a file in suites/ exports. All are loaded at every start, so they do no work until `run`. */
export interface Suite {
  readonly description: string;
  run(bench: Bench): Promise<void>;
}

/** An engine to measure. */
export interface Target {
  /** For headings. It says when a GPU is emulated. */
  readonly label: string;
  readonly options: EngineOptions & { backend: Backend };
}

/** The format of the files in results/. */
const FORMAT_VERSION = 1;

function describeMachine() {
  return {
    processor: cpus()[0]?.model.trim() ?? 'unknown processor',
    cores: availableParallelism(),
    memoryBytes: totalmem(),
    system: `${process.platform} ${process.arch}`,
    node: process.version,
  };
}

/** One run of one suite: its settings, and the report that it builds. */
export class Bench {
  private readonly adapters: AdapterInfo[] = [];
  private readonly tables: { title: string; rows: object[] }[] = [];
  private readonly notes = new Set<string>();
  private readonly failures: string[] = [];

  constructor(
    private readonly name: string,
    readonly settings: Settings,
  ) {}

  /** Whether `--problems` lets a problem run. */
  wants(problem: string): boolean {
    return this.settings.problems?.some((part) => problem.includes(part)) ?? true;
  }

  /** The CPU engine, unless `--backend` rules it out. */
  async cpu(): Promise<Target[]> {
    const { backend, threads } = this.settings;
    if (backend === 'webgpu') return [];
    const engine = await openCpu({ threads });
    engine.destroy();
    this.adapters.push(engine.adapter);
    return [{ label: `cpu (${engine.adapter.name})`, options: { backend: 'cpu', threads } }];
  }

  /** The best WebGPU adapter. `hardwareOnly` passes over emulators, unless the command line asks for WebGPU. */
  async gpu({ hardwareOnly = false } = {}): Promise<Target[]> {
    const { backend, adapter: wanted } = this.settings;
    if (backend === 'cpu') return [];
    const emulated = !hardwareOnly || backend === 'webgpu' || wanted !== undefined;
    const adapter = (await listAdapters()).find(
      ({ name, kind }) => name.toLowerCase().includes(wanted?.toLowerCase() ?? '') && (emulated || kind === 'hardware'),
    );
    if (!adapter) {
      this.note(`No ${emulated ? '' : 'hardware '}WebGPU adapter${wanted ? ` named ${wanted}` : ''} was found.`);
      return [];
    }
    this.adapters.push(adapter);
    const label = `webgpu (${adapter.name}${adapter.kind === 'software' ? ', a software adapter' : ''})`;
    return [{ label, options: { backend: 'webgpu', adapter: adapter.name } }];
  }

  /** Prints a table and keeps it for the JSON. Its columns are the rows' keys; a table with no rows is dropped. */
  table(title: string, rows: readonly Row[]): void {
    if (rows.length === 0) return;
    const headings = [...new Set(rows.flatMap(Object.keys))];
    const alignment = headings.map((heading) => (rows.some((row) => typeof row[heading] === 'string') ? 'l' : 'r'));
    print(`\n${title}`);
    printTable([headings, ...rows.map((row) => headings.map((heading) => textOf(row[heading])))], alignment.join(''));
    const plain = (row: Row) => Object.fromEntries(headings.map((heading) => [heading, valueIn(row[heading])]));
    this.tables.push({ title, rows: rows.map(plain) });
  }

  /** A remark for the end of the report. It appears once, however often it is made. */
  note(text: string): void {
    this.notes.add(text);
  }

  /** Records what was wrong with an answer, which fails the run. Returns the word for a table's `check` column. */
  check(subject: string, faults: readonly string[]): 'ok' | 'WRONG' {
    this.failures.push(...faults.map((fault) => `${subject}: ${fault}`));
    return faults.length === 0 ? 'ok' : 'WRONG';
  }

  /** Runs the suite and writes its JSON, even if it throws. Returns whether every check passed. */
  async run(suite: Suite): Promise<boolean> {
    const machine = describeMachine();
    const { processor, cores, memoryBytes, system, node } = machine;
    print(`\n== ${this.name}: ${suite.description}`);
    print(`${processor}, ${counted(cores, 'core')}, ${formatBytes(memoryBytes)}, ${system}, Node ${node}`);
    const date = new Date().toISOString();
    try {
      await suite.run(this);
    } catch (error) {
      this.check(this.name, [error instanceof Error ? (error.stack ?? error.message) : String(error)]);
    }

    const { name: suiteName, settings, adapters, tables, failures } = this;
    const notes = [...this.notes];
    const report = { formatVersion: FORMAT_VERSION, suite: suiteName, date, version, machine, adapters, settings };
    const path = `bench/results/${suiteName}-${date.replace(/[:.]/g, '-')}.json`;
    mkdirSync('bench/results', { recursive: true });
    writeFileSync(path, `${JSON.stringify({ ...report, tables, notes, failures }, null, 2)}\n`);
    print(['', ...notes, ...failures.map((failure) => `FAILED ${failure}`), `Wrote ${path}`].join('\n'));
    return failures.length === 0;
  }
}
