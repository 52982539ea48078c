import { nextTurn } from '#host/turn';
import { throwIfAborted, WebeigsError } from '../../errors.ts';
import { usableThreads } from '../../threads/pool.ts';
import type { CsrMatrix } from '../csr.ts';
import { type Analysis, SOLVE_WIDTH } from './analyse.ts';
import { Arena, type Kernels, MAX_BYTES, OutOfRoom } from './arena.ts';
import { claim } from './instance.ts';
import { type Shift, writeTriangle } from './triangle.ts';

/**
 * How many eigenvalues have each sign, for a matrix within rounding of the given one. `zero` counts the pivots that
 * are no larger than their rounding error, so an eigenvalue that close to 0 may be in any of the three.
 */
export interface Inertia {
  readonly negative: number;
  readonly zero: number;
  readonly positive: number;
}

export interface Pivots {
  readonly inertia: Inertia;
  /** The least magnitude among the eigenvalues of D, once the largest entry of each row is scaled to about 1. */
  readonly smallestPivot: number;
  /**
   * A bound on the entries of |L| |D| |L^T| in those units: about 1 for a definite matrix. The factors are exact for a
   * scaled matrix whose entries differ from the given ones by some roundings of that size.
   */
  readonly growth: number;
}

/** P S A S P^T = L D L^T, with S diagonal and blocks of order 1 and 2 in D. */
export interface Factor extends Pivots {
  /** The entries that L stores: as predicted, unless pivots were delayed. */
  readonly entries: number;
  /**
   * Overwrites the first `cols` columns of a column-major block B with the solution of A X = B. One column, or a multiple
   * of 4, wastes nothing. If A is singular X is still finite, and is a solution where there is one.
   */
  solve(block: Float64Array, cols: number): void;
}

export interface FactorOptions extends Shift {
  /** The most threads for the factorisation and its solves: 1 unless given. The bits do not depend on it. */
  readonly threads?: number;
  /** Added to the diagonal once the rows are scaled: a change to each in proportion to its rounding errors. */
  readonly lift?: number;
  /** Takes a pivot for zero only if it is under one rounding, and not if it merely may be rounding error. */
  readonly strict?: boolean;
}

/** Some milliseconds' worth for a thread. */
const FLOPS_PER_CALL = 2e8;
const MILLISECONDS_PER_TURN = 40;
/** What an entry of L costs in some tens of solves, and what a thread costs to start, in flops. */
const FLOPS_PER_ENTRY = 500;
const FLOPS_PER_START = 3e7;
/** Room over the prediction, for delayed pivots and for holes. Pages that are never touched cost nothing. */
const SLACK = 1.5;
/** A small factor gets more: with zeros all along the diagonal, delays triple its size. */
const [SMALL_SLACK, SMALL_BYTES] = [4, 2 ** 28];

function requireFit(a: CsrMatrix, analysis: Analysis, { mass = a }: Shift): void {
  for (const { rows, imag } of [a, mass]) {
    if (imag)
      throw new WebeigsError('UNSUPPORTED', 'Only real matrices are factorised: use the real form of this one.');
    if (rows !== analysis.rows) {
      throw new WebeigsError('INVALID_MATRIX', `The matrix has ${rows} rows, not the ${analysis.rows} analysed.`);
    }
  }
}

function load(arena: Arena, a: CsrMatrix, analysis: Analysis, terms: FactorOptions, keepsL: boolean): void {
  arena.run(() => {
    const plan = arena.ints(analysis.plan.length);
    plan.set(analysis.plan);
    arena.kernels.setPlan(plan.byteOffset);
    writeTriangle(arena, a, terms);
    arena.kernels.begin(keepsL, terms.lift ?? 0, terms.strict ?? false);
  });
}

async function eliminate(arena: Arena, signal?: AbortSignal): Promise<void> {
  let turnStart = performance.now();
  while (arena.run(() => arena.kernels.work(FLOPS_PER_CALL))) {
    if (performance.now() - turnStart < MILLISECONDS_PER_TURN) continue;
    await nextTurn();
    throwIfAborted(signal);
    turnStart = performance.now();
  }
}

/** The number that makes the sum of a thread's share and all their starts least. */
function worthwhileThreads({ flops, entries }: Analysis): number {
  return Math.max(1, Math.floor(Math.sqrt((flops + FLOPS_PER_ENTRY * entries) / FLOPS_PER_START)));
}

/** Runs `work` in an arena for the predicted `bytes`, and again in one twice the size whenever it outgrows that. */
async function withRoom<T>(
  analysis: Analysis,
  bytes: number,
  { threads = 1 }: FactorOptions,
  work: (arena: Arena) => Promise<T>,
): Promise<T> {
  let team = Math.min(usableThreads(threads), worthwhileThreads(analysis));
  claim(bytes, () => {});
  const slack = Math.max(SLACK, Math.min(SMALL_SLACK, SMALL_BYTES / bytes));
  // Subtrees that run at once hold their updates at once.
  for (let room = slack * bytes + (team > 1 ? 2 * analysis.inertiaBytes : 0); ; room *= 2) {
    try {
      return await work(await Arena.open(room, team));
    } catch (error) {
      if (!(error instanceof OutOfRoom)) throw error;
      if (room < MAX_BYTES) continue;
      if (team === 1) claim(2 * MAX_BYTES, () => {});
      team = 1;
    }
  }
}

function pivotsOf(kernels: Kernels): Pivots {
  kernels.sumLanes();
  const { negative, zero, positive, smallestPivot, growth } = kernels;
  return {
    inertia: { negative: negative.value, zero: zero.value, positive: positive.value },
    smallestPivot: smallestPivot.value,
    growth: growth.value,
  };
}

function factorOf(arena: Arena, n: number): Factor {
  const { kernels } = arena;
  const address = arena.run(() => kernels.prepareSolves(SOLVE_WIDTH));
  const staged = new Float64Array(arena.buffer, address >>> 0, n * SOLVE_WIDTH);
  return {
    ...pivotsOf(kernels),
    entries: kernels.entries.value,
    solve(block, cols) {
      for (let first = 0; first < cols; first += SOLVE_WIDTH) {
        const count = Math.min(SOLVE_WIDTH, cols - first);
        const width = count === 1 ? 1 : 4 * Math.ceil(count / 4);
        staged.set(block.subarray(n * first, n * (first + count)));
        staged.fill(0, n * count, n * width);
        arena.run(() => kernels.solveBlock(width));
        block.set(staged.subarray(0, n * count), n * first);
      }
    },
  };
}

/** Factorises a real symmetric matrix, which may be indefinite or singular, by the multifrontal method. */
export async function factorise(
  a: CsrMatrix,
  analysis: Analysis,
  signal?: AbortSignal,
  options: FactorOptions = {},
): Promise<Factor> {
  throwIfAborted(signal);
  requireFit(a, analysis, options);
  return withRoom(analysis, analysis.bytes, options, async (arena) => {
    load(arena, a, analysis, options, true);
    await eliminate(arena, signal);
    return factorOf(arena, a.rows);
  });
}

/** The pivots of `factorise` alone. It keeps no L, so it fits larger matrices. */
export async function countInertia(
  a: CsrMatrix,
  analysis: Analysis,
  signal?: AbortSignal,
  options: FactorOptions = {},
): Promise<Pivots> {
  throwIfAborted(signal);
  requireFit(a, analysis, options);
  return withRoom(analysis, analysis.inertiaBytes, options, async (arena) => {
    load(arena, a, analysis, options, false);
    await eliminate(arena, signal);
    arena.release();
    return pivotsOf(arena.kernels);
  });
}
