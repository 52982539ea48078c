// A null device computes nothing, so the CPU engine repeats each operation of a workspace, and answers its reads.
import type { Dense } from '../../src/dense/matrix.ts';
import { range } from '../../src/dense/matrix.ts';
import {
  type Block,
  type DeviceMatrix,
  type Engine,
  type Panel,
  type Resource,
  widthOf,
} from '../../src/engine/engine.ts';
import type { Workspace } from '../../src/engine/workspace.ts';
import type { CsrMatrix } from '../../src/sparse/csr.ts';
import { wrap } from './null-device.ts';

/** What a `read` or a `download` gave. */
export type Answer = Dense[] | Float64Array;

/** The operations that the CPU engine repeats as they are. */
const REPEATED = [
  'recur',
  'combine',
  'update',
  'gram',
  'dots',
  'gather',
  'random',
  'write',
  'invertCholesky',
  'lanczosStep',
];

const isPanel = (value: unknown): value is Panel => typeof value === 'object' && value !== null && 'precision' in value;

/** The counterparts on the CPU engine of a device's matrices, panels and small matrices. */
export class Shadow {
  private readonly twins = new WeakMap<object, Resource | Block>();

  constructor(readonly engine: Engine) {}

  uploaded(matrix: DeviceMatrix, source: CsrMatrix, scale?: number): void {
    const twin = this.engine.upload(source, scale);
    this.pair(matrix, twin, () => twin.free());
  }

  /** Pairs a resource with its twin, which is freed with it. */
  private pair(resource: Resource, twin: Resource | Block, free: () => void): void {
    this.twins.set(resource, twin);
    wrap(resource, 'free', (original) => () => {
      original();
      free();
    });
  }

  /** Makes a workspace give the CPU engine's answers, and adds them to `answers`. */
  attach(workspace: Workspace, answers: Answer[]): void {
    const cpu = this.engine.open();
    const call = (name: string, args: unknown[]) => Reflect.get(cpu, name).apply(cpu, args);
    const twinOf = (value: unknown): unknown => {
      if (Array.isArray(value)) return isPanel(value[0]) ? this.blockOf(cpu, value) : value;
      return this.twins.get(value as object) ?? value;
    };
    for (const name of REPEATED) {
      wrap(workspace, name, (original) => (...args) => {
        const twin = call(name, args.map(twinOf));
        const result = original(...args);
        if (result) this.pair(result, twin, () => cpu.free(twin));
        return result;
      });
    }
    for (const name of ['read', 'download']) {
      wrap(workspace, name, (original) => async (...args) => {
        await original(...args);
        const answer = await call(name, args.map(twinOf));
        answers.push(structuredClone(answer));
        return answer;
      });
    }
    wrap(workspace, 'append', (original) => (basis: Block, block: Block, capacity) => {
      const parts = [...basis, ...block].map((panel) => ({ panel, twin: this.take(cpu, [panel]) }));
      const result: Block = original(basis, block, capacity);
      for (const { panel, twin } of parts) if (result.includes(panel)) this.twins.set(panel, twin);
      const source = parts.flatMap(({ panel, twin }) => (result.includes(panel) ? [] : twin));
      const moved = result.filter((panel) => !this.twins.has(panel));
      cpu.gather(this.blockOf(cpu, moved), source, range(0, widthOf(source)));
      cpu.free(source);
      return result;
    });
    wrap(workspace, 'rotate', (original) => (x: Block, c: Dense) => {
      const source = this.take(cpu, x);
      const result: Block = original(x, c);
      cpu.update(this.blockOf(cpu, result), source, c);
      cpu.free(source);
      return result;
    });
    wrap(workspace, 'close', (original) => () => {
      original();
      cpu.close();
    });
  }

  /** A panel has no twin until its first use, when it still holds zeros. */
  private blockOf(cpu: Workspace, block: Block): Block {
    return block.flatMap((panel) => {
      if (!this.twins.has(panel)) {
        const free = () => cpu.free(this.twins.get(panel) ?? []);
        this.pair(panel, cpu.block(panel.rows, panel.cols, panel.precision), free);
      }
      return this.twins.get(panel) as Block;
    });
  }

  /** Parts a block from its twin, for an operation that takes the block over. */
  private take(cpu: Workspace, block: Block): Block {
    const twin = this.blockOf(cpu, block);
    for (const panel of block) this.twins.delete(panel);
    return twin;
  }
}

/** Makes a workspace give the answers of an earlier run. `unclocked` keeps the copying out of the host's time. */
export function replay(workspace: Workspace, answers: Iterator<Answer>, unclocked: <T>(work: () => T) => T): void {
  wrap(workspace, 'read', (original) => async (...smalls) => {
    await original(...smalls);
    return unclocked(() => structuredClone(answers.next().value));
  });
  wrap(workspace, 'download', (original) => async (...args) => {
    const data: Float64Array = await original(...args);
    unclocked(() => data.set(answers.next().value as Float64Array));
    return data;
  });
}
