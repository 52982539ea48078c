// Runs part of a method on the task that `eigsh` would give it, for the claims that a result does not show.
import { toBlock } from '../../src/block/columns.ts';
import { Call } from '../../src/driver/call.ts';
import { readInput } from '../../src/problem/input.ts';
import { scaleValue, unscaleValue } from '../../src/problem/scaling.ts';
import { scaledColumns } from '../../src/problem/vectors.ts';
import { readRequest } from '../../src/request/request.ts';

/**
 * Calls `body({ task, start, inner, outer })` on the CPU. `start` is `options.initial` as a block, `inner` takes a
 * number from the matrix's units to the solver's, and `outer` takes it back.
 */
export async function withTask(matrix, options, body) {
  const request = readRequest({ backend: 'cpu', threads: 1, ...options });
  return Call.run(await readInput(matrix, request), request, async ({ session, task }) => {
    const { scaling } = session;
    task.reporter.enter('iterating');
    const start = options.initial
      ? toBlock(task.problem, await scaledColumns(session, 'initial', options.initial))
      : [];
    return body({ task, start, inner: (x) => scaleValue(scaling, x), outer: (x) => unscaleValue(scaling, x) });
  });
}
