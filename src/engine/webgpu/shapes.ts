import type { AdapterInfo } from '../engine.ts';
import { MAX_QUADS } from './commands.ts';
import { REDUCTION_WORKGROUP } from './lanes.ts';

/** How the Gram or the update kernel divides its work. */
export interface ProductShape {
  readonly workgroup: number;
  /** The most strips of X that one dispatch takes. */
  readonly strips: number;
  /** The Quads of Y that one thread takes. */
  readonly tile: number;
}

/** How the kernels divide their work among threads. `parts` is 1 in single precision and 2 in double. */
export interface Shapes {
  /**
   * Whether barriers are cheap, a dispatch is expensive, and the device works while the host does. Threads then share
   * sums, a kernel has few variants, and work is submitted as it is recorded.
   */
  readonly hardware: boolean;
  /** Threads in a workgroup of the recurrence step, and of the kernels with no shape of their own. */
  readonly recurWorkgroup: number;
  readonly workgroup: number;
  /** How many teams of threads take rows in turn. More make loads coalesce; with 1, a CPU reads in sequence. */
  readonly bundle: number;
  /** The rows that one thread serves in a kernel that works entry by entry, on this many Quads in all. */
  sweeps(quads: number): number;
  /** The Quads in a row of the widest panel of a block, and of a Krylov basis. */
  panelQuads(rows: number): number;
  readonly basisQuads: number;
  /** The Quads of a row that one thread of the recurrence step computes, if the matrix's entries have this `side`. */
  recurTile(rows: number, quads: number, parts: number, side: number): number | 'row';
  gram(rows: number, quads: number, parts: number): ProductShape;
  update(rows: number, quads: number, parts: number): ProductShape;
  /** Blocks of these heights use, between them, every variant of the kernels in double precision. */
  readonly heights: readonly number[];
}

/** A row of a tall panel fills a cache line. A wider one would make the rows that a product gathers leave the cache. */
export const PANEL_QUADS = 8;
/** Short blocks get panels of about this many Quads in all, on which a step outlasts its dispatch several times. */
const FULL_DISPATCH = 2 ** 18;
const WIDEST_PANEL = 64;
/** Up to this height the rows that a product on a cubic grid gathers take about a megabyte, even at twice that width. */
const CACHED_ROWS = 2 ** 17;
/** Threads enough to fill a large GPU. Beyond that, a thread may as well take several rows. */
const MANY_THREADS = 2 ** 16;
const MOST_SWEEPS = 16;
/**
 * The most meetings of a Quad of Y with a strip in one dispatch, in single and in double precision. Either is about
 * 4e10 instructions, which an integrated GPU runs well within the 2 s after which a watchdog would reset it.
 */
const MOST_PRODUCTS = [2 ** 29, 2 ** 25];
/** The rows that repay compiling large tiles. Mesa keeps compiled shaders on disk; SwiftShader does not, and is slower. */
const TALL = { llvmpipe: 4096, swiftShader: 32_768 };

/**
 * An emulator runs threads in the lanes of SIMD registers and loads lane by lane, so large tiles win: they reuse each
 * load most. But they take long to compile, which only blocks of `tall` rows or more repay. Those
 * in double precision are compiled for the self-test too, whatever the problem, so they are optional.
 */
export function emulatorShapes(tall: number, largeInDouble = true): Shapes {
  // These threads are long, and small workgroups spread them better over the cores.
  const product = (strips: number, tile: number) => ({ workgroup: 8, strips, tile });
  const single = (rows: number) => product(rows >= tall ? 4 : 1, 2);
  const double = (rows: number) => (largeInDouble && rows >= tall ? 2 : 1);
  return {
    hardware: false,
    recurWorkgroup: 128,
    workgroup: 128,
    bundle: 1,
    sweeps: () => MOST_SWEEPS,
    panelQuads: () => PANEL_QUADS,
    basisQuads: PANEL_QUADS,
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
export function hardwareShapes(recurWorkgroup = 64, recurTile = 1): Shapes {
  const product = (rows: number, quads: number, parts: number) => {
    const strips = Math.max(1, Math.floor(MOST_PRODUCTS[parts - 1] / (rows * quads)));
    return { workgroup: REDUCTION_WORKGROUP, strips, tile: 1 };
  };
  return {
    hardware: true,
    recurWorkgroup,
    workgroup: 64,
    bundle: 32,
    sweeps: (quads) => Math.min(MOST_SWEEPS, Math.ceil(quads / MANY_THREADS)) || 1,
    panelQuads(rows) {
      const lines = Math.max(rows <= CACHED_ROWS ? 2 : 1, Math.round(FULL_DISPATCH / PANEL_QUADS / rows));
      return Math.min(WIDEST_PANEL, PANEL_QUADS * lines);
    },
    basisQuads: MAX_QUADS,
    // The autotuner compares the bits of the tiles only with entries of side 1.
    recurTile: (_, quads, parts, side) => (parts === 1 && side === 1 && quads >= 2 * recurTile ? recurTile : 1),
    gram: product,
    update: product,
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
