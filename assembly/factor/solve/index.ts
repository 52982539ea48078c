// Solves with a finished factor. Each thread takes the most urgent pass that is ready, so none waits for a whole level.
import { hasFailed } from '../../threads/team';
import { doubles, filled, ints } from '../arena';
import { Doubles, NONE } from '../arrays';
import { CONTROL, fetchAdd, laneOf, scratchOf, spread, state } from '../state';
import { backward, forward, Solve, scatter } from './passes';
import { cutIntoPieces } from './pieces';

/** How often a thread with nothing to do polls before it sleeps: some hundred microseconds. */
const SPINS = 1 << 19;
/** It then looks this often whether another thread has failed. */
const NAP_NANOSECONDS: i64 = 100_000_000;
const ROWS_PER_TASK = 4096;

// Only the first thread reads this.
let prepared = changetype<Solve>(0);

function runPass(solve: Solve, pass: i32): void {
  const piece = solve.pieces.at(pass >> 1);
  if (pass & 1) backward(solve, piece);
  else forward(solve, piece);
}

/** Tells the passes that need this one that it is done. */
function announce(solve: Solve, pass: i32): void {
  const pieces = solve.pieces;
  const piece = pieces.at(pass >> 1);
  if (pass & 1) {
    for (let k = piece.firstChild; k !== NONE; k = pieces.at(k).nextSibling) {
      fetchAdd(solve.waiting.address(2 * k + 1), -1);
    }
  } else fetchAdd(solve.waiting.address(pass === 0 ? 1 : 2 * piece.parent), -1);
  fetchAdd(changetype<usize>(solve), 1);
}

function claimPasses(job: usize, _task: usize, _round: usize, scratch: usize): void {
  if (!ASC_FEATURE_THREADS) return;
  const solve = changetype<Solve>(job);
  const passes = solve.pieces.passes;
  const count = 2 * solve.pieces.count;
  for (let first = 0; first < count && !hasFailed(CONTROL); ) {
    const finished = atomic.load<i32>(job);
    let pass = NONE;
    for (let k = first; k < count && pass === NONE; k++) {
      const word = solve.waiting.address(passes[k]);
      const waiting = atomic.load<i32>(word);
      if (waiting === NONE && k === first) first++;
      else if (waiting === 0 && atomic.cmpxchg<i32>(word, 0, NONE) === 0) pass = passes[k];
    }
    if (pass !== NONE) {
      runPass(solve, pass);
      announce(solve, pass);
      atomic.notify(job, -1);
    } else if (first < count) {
      let spins = SPINS;
      while (spins > 0 && atomic.load<i32>(job) === finished) spins--;
      if (spins === 0 && (state.canSleep || scratch !== scratchOf(0))) atomic.wait<i32>(job, finished, NAP_NANOSECONDS);
    }
  }
}

function scatterRows(job: usize, task: usize, _round: usize, _scratch: usize): void {
  const first = i32(task) * ROWS_PER_TASK;
  scatter(changetype<Solve>(job), first, min(first + ROWS_PER_TASK, state.plan.n));
}

/** Makes room for `width` right-hand sides, and returns the block that they are to be put in. */
export function prepareSolves(width: i32): Doubles {
  prepared = filled<Solve>(offsetof<Solve>(), 0);
  prepared.pieces = cutIntoPieces();
  prepared.waiting = ints(2 * prepared.pieces.count);
  prepared.x = doubles(width * prepared.pieces.slots);
  prepared.block = doubles(width * max(state.plan.n, 1));
  return prepared.block;
}

/** Solves in place for `width` columns of the block: 1, or a multiple of 4. */
export function solveBlock(width: i32): void {
  const solve = prepared;
  const job = changetype<usize>(solve);
  const pieces = solve.pieces;
  const shared = state.threads > 1 && pieces.count > 1;
  solve.width = width;
  if (shared) {
    for (let k = 0; k < pieces.count; k++) {
      solve.waiting[2 * k] = pieces.at(k).children;
      solve.waiting[2 * k + 1] = 1;
    }
    spread(claimPasses, job, 0, state.threads, laneOf(0), true);
  } else for (let k = 0; k < 2 * pieces.count; k++) runPass(solve, pieces.passes[k]);
  spread(scatterRows, job, 0, (state.plan.n + ROWS_PER_TASK - 1) / ROWS_PER_TASK, laneOf(0), shared);
}
