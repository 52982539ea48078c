// From a solver's answer to the caller's result.

import { times } from '../block/operator.ts';
import type { Block } from '../engine/engine.ts';
import { scaleRows } from '../problem/scaling.ts';
import { openDevice, type Session, using } from '../problem/session.ts';
import { vectorsOf } from '../problem/vectors.ts';
import { invalid } from '../request/checks.ts';
import { countName, type Request } from '../request/request.ts';
import type { EigenResult } from '../request/types.ts';
import { diagonalMatrix } from '../sparse/csr.ts';
import type { Call } from './call.ts';
import { type Claims, claimsOf } from './claims.ts';
import type { Solution } from './solve.ts';

/** A result before its `vector` method and its clock are added. */
export type Result = Omit<EigenResult, 'vector'>;

const LARGE_ENTRIES = 'Lower the largest entries, as by eliminating what a penalty holds, or coarsen the mesh.';

async function warningsOf({ session, task, request }: Call, solution: Solution, numbers: Claims): Promise<string[]> {
  const { scaling, input } = session;
  const { convergence } = solution;
  const { converged, completeness, hidden } = numbers;
  const status = converged && solution.status === 'incomplete' ? 'floor' : solution.status;
  const { tol, target } = request;
  const scale = convergence.scale / Math.abs(scaling.scale);
  const worst = numbers.residuals.reduce((max, residual) => Math.max(max, residual), 0);
  const reached = scale > 0 ? `${(worst / scale).toPrecision(2)} of the eigenvalues' size` : worst.toPrecision(2);
  const warnings = [];
  // Where only zeros were seen, `tol` has no scale, and the rounding of one product stands in for it.
  const missed = scale > 0 ? worst > tol * scale : convergence.worst > 8 * convergence.rounding;
  if (hidden === 'values') {
    const bound = Math.max(...numbers.errorBounds).toPrecision(2);
    warnings.push(`Rounding errors hide the wanted values, which may be off by up to ${bound}. ${LARGE_ENTRIES}`);
  } else if (status === 'floor' && missed) {
    warnings.push(
      `Rounding errors dominate: the residuals cannot fall below ${reached}, above \`tol\`; the error bounds are still true.`,
    );
  } else if (status === 'limit') {
    const doubt = missed ? '' : ', but an eigenvalue may be missing';
    warnings.push(`Stopped by \`maxIterations\` with residuals up to ${reached}${doubt}; raise it to go on.`);
  } else if (status === 'stalled' || status === 'noisy') {
    const { stagnationCause } = await import('../solvers/stagnation.ts');
    warnings.push(`Stagnated with residuals up to ${reached}: ${stagnationCause(task, solution)}.`);
  } else if (status === 'incomplete' && !hidden) {
    warnings.push('An inertia count shows an eigenvalue that was not found; try another `method`, or ask for more.');
  }
  const zeros = numbers.values.every((value, j) => Math.abs(value) <= numbers.errorBounds[j]);
  if (hidden === 'zeros' || (input.operator && worst > 0 && zeros)) {
    const bound = Math.max(...numbers.errorBounds).toPrecision(2);
    warnings.push(`The values are zero to within their error bounds, of up to ${bound}.`);
  }
  if (hidden === 'count') {
    warnings.push(`Rounding errors hide whether the answer has just the wanted eigenvalues. ${LARGE_ENTRIES}`);
  } else if (converged && completeness === 'unchecked' && request.completeness !== 'unchecked') {
    warnings.push('An eigenvalue may be missing: some lie too near the edge of the request for the check to decide.');
  }
  if (request.completeness === 'proved' && completeness === 'checked') {
    warnings.push('Completeness is checked but not proved: there is no inertia count for this problem.');
  }
  if (target.k && numbers.values.length < target.k && converged) {
    warnings.push(`The problem has only ${numbers.values.length} eigenvalues, fewer than \`${countName(target)}\`.`);
  }
  return warnings;
}

/** Hands the vectors over as a buffer on the session's device. */
async function toBuffer({ problem: { ws }, scaling, upload }: Session, block: Block): Promise<GPUBuffer> {
  const { exportBlock } = await import('../engine/webgpu/interop.ts');
  const unscale = scaling.roots && upload(diagonalMatrix(scaling.roots.map((root) => 1 / root)));
  return exportBlock(ws, unscale ? await times(ws, unscale, block) : block);
}

/** Puts vectors that the host has where `output: 'gpu'` wants them. */
export async function onDevice(result: Result, request: Request): Promise<Result> {
  const { exportBlock } = await import('../engine/webgpu/interop.ts');
  return using(await openDevice(request), async ({ ws }) => {
    const block = ws.block(result.rows, result.values.length, 'single');
    ws.write(block, result.vectors);
    return { ...result, buffer: await exportBlock(ws, block), vectors: new Float64Array(0) };
  });
}

export async function resultFrom(call: Call, solution: Solution): Promise<Result> {
  const { session, request, monitor, provenance } = call;
  const { input, scaling, ws } = session;
  const claims = await claimsOf(call, solution);
  const { block, converged, completeness, hidden: _, ...numbers } = claims;
  const stats = monitor.stats(provenance.backend);
  const inPlace = request.output === 'gpu' && ws.engine.backend === 'webgpu';
  const buffer = inPlace ? await toBuffer(session, block) : undefined;
  const vectors = buffer ? new Float64Array(0) : scaleRows(scaling.roots, await ws.download(block), -1);
  // A constraint takes part of each residual away, so there the host could not tell.
  if (ws.engine.backend === 'webgpu' && !buffer && !request.constraints && converged) {
    (await import('./cross-check.ts')).crossCheck(input, { ...numbers, vectors }, provenance.adapter);
  }
  const result = {
    ...numbers,
    ...vectorsOf(input, vectors),
    ...(buffer && { buffer }),
    rows: input.order,
    converged,
    completeness,
    ...provenance,
    warnings: [...provenance.warnings, ...(await warningsOf(call, solution, claims))],
    method: solution.method,
    stats,
  };
  return request.output === 'gpu' && !inPlace ? onDevice(result, request) : result;
}

/** Completes a result whose call began at `started`, on the clock of `performance.now`. */
export function resultOf(result: Result, started: number): EigenResult {
  const { rows, values, vectors, buffer } = result;
  const seconds = (performance.now() - started) / 1000;
  const { phases } = result.stats;
  const other = phases && Math.max(0, seconds - phases.filter - phases.orthonormalize - phases.rayleighRitz);
  const stats = { ...result.stats, seconds, ...(phases && { phases: { ...phases, other: other ?? 0 } }) };
  const vector = (i: number): Float64Array => {
    if (buffer) throw invalid("With `output: 'gpu'` the vectors are in `buffer`.");
    if (!Number.isInteger(i) || i < 0 || i >= values.length) {
      throw invalid(`There is no vector ${i}: the result has ${values.length}, counted from 0.`);
    }
    return vectors.subarray(i * rows, (i + 1) * rows);
  };
  return { ...result, stats, vector };
}
