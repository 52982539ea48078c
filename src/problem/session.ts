// A problem set up on an engine for the length of one call.
import { Meter } from '../block/meter.ts';
import { type BlockMap, mapOperator, matrixOperator, type Operator } from '../block/operator.ts';
import type { Problem } from '../block/problem.ts';
import { tabulate } from '../dense/matrix.ts';
import type { Workspace } from '../engine/workspace.ts';
import { throwIfAborted } from '../errors.ts';
import { clip, type Range } from '../filters/filter.ts';
import { randomEntry } from '../random.ts';
import type { GpuOperator, HostOperator, RunOptions } from '../request/types.ts';
import { type CsrMatrix, diagonalMatrix, rowSizes } from '../sparse/csr.ts';
import type { HostPencil } from '../spectrum/factoriser.ts';
import { type Lease, leaseEngine } from './engines.ts';
import { type Input, isGpuOperator } from './input.ts';
import { type Frame, innerRange, scaleFor, scaleMass, scaleMatrix } from './scaling.ts';

export interface Session {
  readonly input: Input;
  readonly frame: Frame;
  readonly problem: Problem;
  readonly host?: HostPencil;
  /** An interval that certainly holds the spectrum, in the frame, if one is known. */
  readonly enclosure?: Range;
  /** The norm of K in the frame, roughly. */
  readonly norm: number;
  /** `scale * matrix` as an operator, until the session ends. */
  upload(matrix: CsrMatrix, scale?: number): Operator;
}

export interface SessionOptions extends RunOptions {
  /** Negates the matrix, which makes its largest eigenvalues the smallest. */
  readonly negate?: boolean;
  readonly profile?: boolean;
}

type Upload = Session['upload'];
type Stiffness = Pick<Session, 'frame' | 'enclosure' | 'norm'> & {
  operator: Operator;
  matrix?: CsrMatrix;
  flops: number;
};

/** What a product with the caller's own code is taken to cost, for each row, with its trip through the host. */
const OPERATOR_FLOPS = 400;

async function fromOperator(
  ws: Workspace,
  upload: Upload,
  operator: HostOperator | GpuOperator,
  { roots, sign }: { roots?: Float64Array; sign: 1 | -1 },
): Promise<Stiffness> {
  const { callOnHost, gpuOperatorMap, hostFunctionMap, inspectProducts } = await import('./operators.ts');
  const { rows } = operator;
  const x = tabulate(rows, 2, (i, j) => randomEntry(0, i, j)).data;
  const y = x.slice();
  let scaled: (scale: number) => BlockMap;
  if (isGpuOperator(operator)) {
    const map = await gpuOperatorMap(ws, operator, roots && upload(diagonalMatrix(roots.map((root) => 1 / root))));
    await ws.scope(async () => {
      const block = ws.block(rows, 2, 'single');
      ws.write(block, x);
      await map(block, block);
      await ws.download(block, y);
    });
    scaled = (scale) => (from, to) => map(from, to).then(() => ws.combine(to, scale, to, 0));
  } else {
    const frame = { roots, powers: [-1, -1], order: rows } as const;
    const apply = operator.apply.bind(operator);
    await callOnHost('The operator', apply, y, frame);
    scaled = (scale) => hostFunctionMap(ws, 'The operator', apply, { ...frame, scale });
  }
  const size = inspectProducts(x, y);
  const scale = sign * scaleFor(size);
  const frame = { shift: 0, scale, roots };
  return {
    frame,
    norm: size * Math.abs(scale),
    operator: mapOperator(ws, scaled(scale)),
    flops: OPERATOR_FLOPS * rows,
  };
}

function fromMatrix(upload: Upload, scaled: ReturnType<typeof scaleMatrix>, { graph, mass }: Input): Stiffness {
  const { frame, matrix } = scaled;
  // The spectrum of a normalised Laplacian is in [0, 2], while Gershgorin's discs grow with the degrees.
  const known = graph?.normalized && !mass ? innerRange(frame, [-1e-13, 2 + 1e-13]) : scaled.enclosure;
  const enclosure = clip(scaled.enclosure, known);
  const [norm, flops] = [Math.max(-enclosure[0], enclosure[1]), 2 * matrix.data.length + 6 * matrix.rows];
  return { frame, matrix, enclosure, norm, flops, operator: upload(matrix, frame.scale) };
}

/** Rows that differ in size by more than this make a matrix graded. */
const GRADED = 1e3;

function gradingOf(upload: Upload, matrix: CsrMatrix, scale: number): Problem['grading'] {
  const sizes = rowSizes(matrix);
  const filled = sizes.filter((size) => size > 0);
  const largest = filled.reduce((max, size) => Math.max(max, size), 0);
  if (filled.every((size) => GRADED * size > largest)) return undefined;
  const ratio = largest / filled.sort()[Math.min(filled.length >> 6, 8)];
  return ratio > GRADED ? { ratio, sizes: upload(diagonalMatrix(sizes), scale) } : undefined;
}

async function setUp(ws: Workspace, upload: Upload, input: Input, options: SessionOptions): Promise<Session> {
  const rows = input.order * (input.complex ? 2 : 1);
  const sign = options.negate ? -1 : 1;
  const {
    roots,
    matrix: massMatrix,
    emptyRows,
  } = input.mass ? scaleMass(input.mass) : ({} as Record<string, undefined>);
  const { frame, operator, matrix, enclosure, norm, flops } = input.matrix
    ? fromMatrix(upload, scaleMatrix(input.matrix, roots, sign, !massMatrix), input)
    : await fromOperator(ws, upload, input.operator as HostOperator | GpuOperator, { roots, sign });

  const meter = new Meter(options.seed ?? 0, options.profile);
  const nonzeros = Math.max(matrix?.data.length ?? 0, massMatrix?.data.length ?? 0);
  const precision = !isGpuOperator(input.operator) && (await ws.engine.supportsDouble(nonzeros)) ? 'double' : 'single';
  const unscale = roots && upload(diagonalMatrix(roots), scaleFor(roots.reduce((max, root) => Math.max(max, root))));
  const plain: Problem = {
    ws,
    meter,
    signal: options.signal,
    rows,
    dimension: rows,
    precision,
    flops,
    matrix: meter.counted(operator),
    locked: [],
    grading: matrix && gradingOf(upload, matrix, frame.scale),
  };
  const host = matrix && { matrix, scale: frame.scale };
  if (!massMatrix) return { input, frame, problem: { ...plain, unscale }, host, enclosure, norm, upload };

  const { profileMass } = await import('./mass.ts');
  const profile = await profileMass(plain, massMatrix, upload, emptyRows ?? 0);
  const { mass, rank } = profile;
  const problem = { ...plain, mass, unscale, dimension: rank, flops: flops + profile.flops };
  return {
    input,
    frame,
    problem,
    host: host && { ...host, mass: massMatrix, singularMass: rank < rows },
    norm,
    upload,
  };
}

/** An operator is best served where it runs: on the host, or on the device. */
function backendFor({ operator }: Input, options: RunOptions): RunOptions {
  const open = (options.backend ?? 'auto') === 'auto' && !options.engine && !options.device && !options.adapter;
  return operator && open ? { ...options, backend: isGpuOperator(operator) ? 'webgpu' : 'cpu' } : options;
}

export function leaseFor(input: Input, options: RunOptions): Promise<Lease> {
  throwIfAborted(options.signal);
  return leaseEngine(backendFor(input, options));
}

/** Runs `body` in a workspace. All that it holds on the device is freed when that ends, in any way. */
export async function withWorkspace<T>(
  options: RunOptions,
  body: (ws: Workspace, upload: Upload) => Promise<T>,
): Promise<T> {
  throwIfAborted(options.signal);
  const lease = await leaseEngine(options);
  const releases: (() => void)[] = [];
  let ws: Workspace | undefined;
  try {
    const workspace = lease.engine.open(options.signal);
    ws = workspace;
    const upload: Upload = (matrix, scale = 1) => {
      const held = lease.uploads.acquire(matrix, scale);
      releases.push(held.release);
      return matrixOperator(workspace, held.matrix);
    };
    return await body(workspace, upload);
  } finally {
    ws?.close();
    for (const release of releases) release();
    lease.release(ws?.counters.peakBytes);
  }
}

/** Sets the problem up in a workspace, and runs `body`. */
export function withSession<T>(
  input: Input,
  options: SessionOptions,
  body: (session: Session) => Promise<T>,
): Promise<T> {
  return withWorkspace(backendFor(input, options), async (ws, upload) => body(await setUp(ws, upload, input, options)));
}
