// Long computations on the host, written as generators that yield wherever they could pause.
import { nextTurn } from '#host/turn';
import { throwIfAborted } from '../errors.ts';

export type Work<T = void> = Generator<void, T, void>;

/** The longest that work keeps the event loop waiting, if it yields often enough. */
const SLICE_MILLISECONDS = 40;

export function atOnce<T>(work: Work<T>): T {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Lets the event loop turn, and then heeds the signal. */
export async function checkpoint(signal?: AbortSignal): Promise<void> {
  await nextTurn();
  throwIfAborted(signal);
}

/** Runs work with turns of the event loop in between, so that `signal` can stop it. */
export async function inTurns<T>(work: Work<T>, signal?: AbortSignal): Promise<T> {
  for (let since = performance.now(); ; ) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - since < SLICE_MILLISECONDS) continue;
    await checkpoint(signal);
    since = performance.now();
  }
}
