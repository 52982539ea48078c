// Runs part of a method on the task that `eigsh` would give it, for the claims that a result does not show.
import { plan } from '../../src/driver/attempt.ts';
import { readInput } from '../../src/problem/input.ts';
import { toInner, toOuter } from '../../src/problem/scaling.ts';
import { withSession } from '../../src/problem/session.ts';
import { innerColumns, toBlock } from '../../src/problem/vectors.ts';

/**
 * Calls `body({ task, start, inner, outer })` on the CPU. `start` is `options.initial` as a block, `inner` takes a
 * number from the matrix's units to the solver's, and `outer` takes it back.
 */
export async function withTask(matrix, options, body) {
  const settings = { backend: 'cpu', threads: 1, ...options, negate: options.largest !== undefined };
  return withSession(await readInput(matrix, options), settings, async (session) => {
    const { frame } = session;
    const { task } = await plan(session, options);
    const start = options.initial ? toBlock(session, await innerColumns(session, 'initial', options.initial)) : [];
    return body({ task, start, inner: (x) => toInner(frame, x), outer: (x) => toOuter(frame, x) });
  });
}
