// One solve, on the engine that was asked for, and finished in f64 on the host where that engine cannot do it.

import { adapterName } from '../problem/engines.ts';
import { type Input, isGpuOperator } from '../problem/input.ts';
import { leaseFor, type Session, withSession } from '../problem/session.ts';
import { DEFAULT_TOL } from '../request/request.ts';
import type { EigshOptions } from '../request/types.ts';
import type { Status } from '../solvers/task.ts';
import { attempt, type Plan, plan } from './attempt.ts';
import { addStats, type Findings, findingsOf, statsOf } from './result.ts';
import { SEVERE_GRADING } from './route.ts';

/** What a GPU without double-single arithmetic is asked for. */
const SINGLE_TOL = 1e-4;

const NO_DOUBLE =
  'This adapter failed the test of double-single arithmetic, so the pairs were refined in f64 on the host.';
const BELOW_FLOOR =
  "`tol` is below the floor of the GPU's double-single arithmetic, so the pairs were refined in f64 on the host.";

/** The options that move a call to the CPU engine. */
export const ON_HOST = { backend: 'cpu', device: undefined, adapter: undefined, engine: undefined } as const;
const BELOW_RANGE =
  'The rows differ too much in size for the range of f32, so the pairs were computed in f64 on the host.';

/** Work that the device has left to the host. */
type Handover = Pick<Findings, 'backend' | 'adapter' | 'stats' | 'warnings'> & { options: Partial<EigshOptions> };

/** Work to do once the session has ended, in place of its solve. */
type Detour = () => Promise<Findings>;

/** Looks at a planned solve, and may find a better way. */
export type Review = (session: Session, planned: Plan) => Promise<Detour | undefined>;

/** The end of the spectrum that a shift lies well beyond, if it does. The nearest eigenvalues are then that end's. */
async function endBeyond({ task, method }: Plan): Promise<'smallest' | 'largest' | undefined> {
  const { problem, goal, spectrum } = task;
  if (goal.target.kind !== 'near' || method === 'dense' || problem.mass?.lowest === 0) return undefined;
  const { centre } = goal.target;
  const [lo, hi] = (await spectrum.sketch()).bounds;
  if (centre >= Math.min(spectrum.enclosure[1], hi + (hi - lo) / 16)) return 'largest';
  return centre < lo - (hi - lo) / 16 ? 'smallest' : undefined;
}

async function solveInSession(
  session: Session,
  options: EigshOptions,
  review?: Review,
): Promise<Findings | Handover | Detour> {
  const { engine } = session.problem.ws;
  const movable = engine.backend === 'webgpu' && !isGpuOperator(session.input.operator);
  const single = movable && session.problem.precision === 'single';
  const { tol = DEFAULT_TOL, preconditioner } = options;
  const first: EigshOptions = single
    ? { ...options, tol: Math.max(tol, SINGLE_TOL), completeness: 'unchecked', output: 'host' }
    : options;
  const handOver = (changes: Partial<EigshOptions>, warning?: string): Handover => ({
    backend: engine.backend,
    adapter: adapterName(engine),
    stats: statsOf(session, options.profile),
    warnings: warning ? [warning] : [],
    options: { ...changes, preconditioner: isGpuOperator(preconditioner) ? undefined : preconditioner },
  });

  const planned = await plan(session, first);
  const end = await endBeyond(planned);
  if (end) return () => solve(session.input, { ...options, near: undefined, k: undefined, [end]: options.k });
  const detour = await review?.(session, planned);
  if (detour) return detour;
  const { method, trivial } = planned;
  if (movable && method === 'dense' && !trivial) return handOver({ method: options.method });
  if (movable && (planned.task.goal.grading ?? 1) > SEVERE_GRADING && !options.largest)
    return handOver({}, BELOW_RANGE);
  if (single && (trivial || method === 'shift-invert')) return handOver({}, NO_DOUBLE);
  const answer = await attempt(session, planned, first);
  // The host has the factors anyway, and on a stiff matrix its five more bits are worth having.
  const floored = (status: Status): boolean => status === 'floor' && answer.verdict.scale > 0;
  if (movable && answer.method === 'shift-invert' && floored(answer.status)) {
    return handOver({ method: 'shift-invert' }, BELOW_FLOOR);
  }
  const findings = await findingsOf(session, answer, first);
  if (!single) return findings;
  return { ...handOver({ initial: findings }, NO_DOUBLE), stats: findings.stats };
}

/** Puts vectors that the host computed where `output: 'gpu'` wants them. */
export async function onDevice(input: Input, findings: Findings, options: EigshOptions): Promise<Findings> {
  const { exportBlock } = await import('../engine/webgpu/interop.ts');
  const lease = await leaseFor(input, options);
  const ws = lease.engine.open(options.signal);
  try {
    const block = ws.block(findings.rows, findings.values.length, 'single');
    ws.write(block, findings.vectors);
    return { ...findings, buffer: await exportBlock(ws, block), vectors: new Float64Array(0) };
  } finally {
    ws.close();
    lease.release();
  }
}

/** Solves a checked problem in one piece, unless `review` decides otherwise. */
export async function solve(input: Input, options: EigshOptions, review?: Review): Promise<Findings> {
  const negate = options.largest !== undefined;
  const part = await withSession(input, { ...options, negate }, (session) => solveInSession(session, options, review));
  if (typeof part === 'function') return part();
  if (!('options' in part)) return part;

  const rest = await solve(input, { ...options, ...part.options, ...ON_HOST, output: 'host' });
  // The host's own reads are no trips from a device.
  const { readbacks, bytesReadWhileIterating } = part.stats;
  const stats = { ...addStats(part.stats, rest.stats), readbacks, bytesReadWhileIterating };
  const findings = {
    ...rest,
    backend: part.backend,
    adapter: part.adapter,
    stats,
    warnings: [...part.warnings, ...rest.warnings],
  };
  return options.output === 'gpu' ? onDevice(input, findings, options) : findings;
}
