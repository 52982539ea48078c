import type { AdapterInfo } from '../engine.ts';

/** How the Gram or the update kernel divides its work. */
export interface ProductShape {
  readonly workgroup: number;
  /** The strips of X that one dispatch takes. */
  readonly strips: number;
  /** The Quads of Y that one thread takes. */
  readonly tile: number;
  /** Whether operands pass through workgroup memory. */
  readonly staged: boolean;
}

/** How the kernels divide their work among threads. `parts` is 1 in single precision and 2 in double. */
export interface Shapes {
  /** Threads in a workgroup, for the kernels with no shape of their own. */
  readonly workgroup: number;
  /** How many teams of threads take rows in turn. More make loads coalesce; with 1, a CPU reads in sequence. */
  readonly bundle: number;
  /** The runs into which a sum over rows is cut, if it has rows enough, and how many of them one thread then adds. */
  readonly runs: number;
  readonly fanIn: number;
  /** The Quads of a row that one thread of the recurrence step computes, if the matrix's entries have this `side`. */
  recurTile(rows: number, quads: number, parts: number, side: number): number | 'row';
  gram(rows: number, quads: number, parts: number): ProductShape;
  update(rows: number, quads: number, parts: number): ProductShape;
  /** Blocks of these heights use, between them, every variant of the kernels in double precision. */
  readonly heights: readonly number[];
}

/**
 * The most Quads of Y that meet four strips in one dispatch in double precision. That is about 4e10 instructions, which
 * an integrated GPU runs well within the 2 s after which a watchdog would reset it.
 */
const MOST_QUADS = 2 ** 23;
/** The rows that repay compiling large tiles. Mesa keeps compiled shaders on disk; SwiftShader does not, and is slower. */
const TALL = { llvmpipe: 4096, swiftShader: 32_768 };

/**
 * An emulator runs threads in the lanes of SIMD registers and loads lane by lane, so large tiles win: they reuse each
 * load most. But they take long to compile, which only blocks of `tall` rows or more repay. Those
 * in double precision are compiled for the self-test too, whatever the problem, so they are optional.
 */
export function emulatorShapes(tall: number, largeInDouble = true): Shapes {
  // These threads are long, and small workgroups spread them better over the cores.
  const product = (strips: number, tile: number) => ({ workgroup: 8, strips, tile, staged: false });
  const single = (rows: number) => product(rows >= tall ? 4 : 1, 2);
  const double = (rows: number) => (largeInDouble && rows >= tall ? 2 : 1);
  return {
    workgroup: 128,
    bundle: 1,
    runs: 64,
    fanIn: 256,
    recurTile: (rows, _, parts, side) => {
      // Blocks in double precision make a long kernel, which a larger tile would make slow to compile.
      if (parts === 2 && side > 1) return 1;
      return parts === 1 && rows >= tall ? 'row' : 2;
    },
    gram: (rows, _, parts) => (parts === 1 ? single(rows) : product(1, double(rows))),
    update: (rows, _, parts) => (parts === 1 ? single(rows) : product(double(rows), 1)),
    heights: largeInDouble ? [1, tall] : [1],
  };
}

/** Hardware wants many light threads whose loads coalesce. No argument changes the order of any sum. */
export function hardwareShapes(workgroup = 64, recurTile = 1): Shapes {
  const product = (workgroup: number) => (rows: number, quads: number, parts: number) => {
    const strips = parts === 2 && rows * quads > MOST_QUADS ? 1 : 4;
    return { workgroup, strips, tile: 1, staged: true };
  };
  return {
    workgroup,
    bundle: 32,
    runs: 2048,
    fanIn: 32,
    // The autotuner compares the bits of the tiles only with entries of side 1.
    recurTile: (_, quads, parts, side) => (parts === 1 && side === 1 && quads >= 2 * recurTile ? recurTile : 1),
    // gram-staged.wgsl has a thread for each tile of the widest operands.
    gram: product(64),
    update: product(128),
    heights: [1],
  };
}

/** Gives every block the shapes of one with this many rows. */
export function atHeight(shapes: Shapes, rows: number): Shapes {
  return {
    ...shapes,
    recurTile: (_, quads, parts, side) => shapes.recurTile(rows, quads, parts, side),
    gram: (_, quads, parts) => shapes.gram(rows, quads, parts),
    update: (_, quads, parts) => shapes.update(rows, quads, parts),
  };
}

export function defaultShapes({ kind, name }: AdapterInfo): Shapes {
  if (kind === 'hardware') return hardwareShapes();
  return name === 'llvmpipe' ? emulatorShapes(TALL.llvmpipe) : emulatorShapes(TALL.swiftShader, false);
}

/** The threads of a kernel that gives each row to a team, as include/sweep.wgsl arranges them. */
export function sweepThreads(rows: number, sweeps: number, bundle: number, team: number): number {
  return Math.ceil(rows / (sweeps * bundle)) * bundle * team;
}
