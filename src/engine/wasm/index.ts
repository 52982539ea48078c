// The `cpu` engine: WebAssembly SIMD kernels, from assembly/engine, on threads that share one memory.
import { availableThreads } from '#host/threads';
import { WebeigsError } from '../../errors.ts';
import { usableThreads } from '../../threads/pool.ts';
import { Team } from '../../threads/team.ts';
import type { AdapterInfo, DeviceMatrix, Engine, HostMatrix } from '../engine.ts';
import type { Workspace } from '../workspace.ts';
import { CpuMatrix } from './matrix.ts';
import { Ledger } from './resources.ts';
import { CpuWorkspace } from './workspace.ts';

/** The widest that assembly/engine/rows.ts takes. A wider panel would do no more per load, and leave the cache sooner. */
const PANEL_WIDTH = 16;

export class CpuEngine implements Engine {
  readonly backend = 'cpu';
  readonly adapter: AdapterInfo;
  readonly epsilon = { single: 2 ** -24, double: 2 ** -53 };
  readonly memoryLimit: number;
  readonly maxRows = Infinity;
  private readonly ledger: Ledger;

  constructor(
    private readonly team: Team,
    memory = Infinity,
  ) {
    this.adapter = { name: `WebAssembly SIMD, ${team.threads} thread${team.threads > 1 ? 's' : ''}`, kind: 'cpu' };
    this.memoryLimit = Math.min(memory, team.heap.capacity);
    this.ledger = new Ledger(team.heap, this.memoryLimit);
  }

  get liveBytes(): number {
    return this.ledger.liveBytes;
  }

  get lost(): boolean {
    return this.team.lost;
  }

  async supportsDouble(): Promise<boolean> {
    return true;
  }

  panelWidth(): number {
    return PANEL_WIDTH;
  }

  upload(matrix: HostMatrix, scale = 1): DeviceMatrix {
    return new CpuMatrix(this.ledger, matrix, scale);
  }

  open(signal?: AbortSignal): Workspace {
    return new CpuWorkspace(this, this.team, this.ledger, signal);
  }

  destroy(): void {
    this.team.destroy();
  }
}

export interface CpuOptions {
  threads?: number;
  /** The most bytes to hold. */
  memory?: number;
}

/** Opens the engine on at most `threads` threads: by default one for each core, and one where memory cannot be shared. */
export async function openCpu({ threads = availableThreads(), memory }: CpuOptions = {}): Promise<Engine> {
  if (!Number.isInteger(threads) || threads < 1) {
    throw new WebeigsError('INVALID_OPTION', `threads must be a whole number of at least 1, not ${threads}.`);
  }
  return new CpuEngine(await Team.create(usableThreads(threads)), memory);
}
