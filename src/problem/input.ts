// From what the caller gave to a checked problem.
import { availableThreads } from '#host/threads';
import { WebeigsError } from '../errors.ts';
import { checkWhole, invalid } from '../request/checks.ts';
import { countName, type Request } from '../request/request.ts';
import type { EigenResult, GpuOperator, HostOperator, ProblemOptions } from '../request/types.ts';
import type { MatrixInput } from '../sparse/convert.ts';
import type { CsrMatrix } from '../sparse/csr.ts';
import { laplacian, requireLaplacianKind } from '../sparse/laplacian.ts';
import type { Scan } from '../sparse/scan.ts';
import { toSymmetric } from '../sparse/symmetry.ts';
import { startWorkers } from '../threads/pool.ts';

export type Operand = MatrixInput | HostOperator | GpuOperator;

/** A checked problem. The host holds a complex one in its real form, with two rows for each of the caller's. */
export interface Input {
  /** The order of the caller's matrix. */
  readonly order: number;
  readonly complex: boolean;
  /** A complex `matrix` as it was given, which an engine multiplies by faster. */
  readonly hermitian?: CsrMatrix;
  /** One of these two is present. */
  readonly matrix?: CsrMatrix;
  readonly operator?: HostOperator | GpuOperator;
  readonly mass?: CsrMatrix;
  /** What the check of `matrix` has seen of it, if that is the caller's own. */
  readonly scan?: Scan;
  /** The graph, if `matrix` is its Laplacian. */
  readonly graph?: { readonly weights: CsrMatrix; readonly normalized: boolean };
  readonly warnings: readonly string[];
}

export function isGpuOperator(operand: unknown): operand is GpuOperator {
  return typeof (operand as GpuOperator)?.record === 'function';
}

function isOperator(operand: Operand): operand is HostOperator | GpuOperator {
  if (typeof operand !== 'object') return false;
  return typeof (operand as HostOperator)?.apply === 'function' || isGpuOperator(operand);
}

async function toInput(operand: Operand, options: ProblemOptions): Promise<Input> {
  const warnings: string[] = [];
  const symmetric = (input: MatrixInput, name: string) =>
    toSymmetric(input, { name, symmetrize: options.symmetrize, warn: (text) => warnings.push(text) });
  if (options.laplacian !== undefined) requireLaplacianKind(options.laplacian);
  const operator = isOperator(operand) ? operand : undefined;
  const { matrix: given, scan } = operator
    ? ({} as Record<string, undefined>)
    : symmetric(operand as MatrixInput, 'the matrix');
  const order = (given ?? operator)?.rows ?? Number.NaN;
  if (operator) checkWhole('rows', order, 1);
  if (order === 0) throw new WebeigsError('INVALID_MATRIX', 'The matrix has no rows, so it has no eigenvalues.');
  const mass = options.mass === undefined ? undefined : symmetric(options.mass, 'the mass matrix').matrix;
  if (mass && mass.rows !== order) {
    const sizes = `The mass matrix has ${mass.rows} rows but the matrix ${order}`;
    throw new WebeigsError('INVALID_MATRIX', `${sizes}; they must agree.`);
  }

  if (options.laplacian) {
    if (!given) throw invalid('`laplacian` needs a matrix of edge weights, not an operator.');
    const graph = { weights: given, normalized: options.laplacian === 'normalized' };
    if (!mass?.imag)
      return { order, complex: false, matrix: laplacian(given, options.laplacian), mass, graph, warnings };
  }
  if (!given?.imag && !mass?.imag) return { order, complex: false, matrix: given, scan, operator, mass, warnings };
  if (!given || options.laplacian) {
    throw new WebeigsError('UNSUPPORTED', 'A complex mass matrix needs a plain matrix beside it; form that first.');
  }
  return { ...(await import('./complex.ts')).realForm(given, scan, mass), order, complex: true, warnings };
}

/** Refuses constraints of which a part would be ignored, and warns of those that may lack one. */
function checkConstraints({ complex }: Input, { constraints }: Request): string[] {
  if (!constraints || typeof constraints === 'function') return [];
  const { vectors, vectorsImag, buffer } = constraints as Partial<EigenResult>;
  if (vectors && buffer)
    throw invalid("`constraints` is a result whose vectors are on the GPU; solve it without `output: 'gpu'`.");
  if (!complex && vectorsImag?.some(Boolean)) throw invalid('`constraints` are complex, but the matrix is real.');
  const advice = 'to stay orthogonal to an earlier result, give the result itself and not its `vectors`';
  return complex && !vectorsImag ? [`\`constraints\` are real, but the matrix is complex; ${advice}.`] : [];
}

/** So many entries of a matrix are worth a thread. */
const THREADED_NONZEROS = 1e5;

/** Threads take some tens of milliseconds to start, which they can do while a large matrix is checked. */
export function startThreadsFor(operand: Operand, { backend, engine, threads = availableThreads() }: Request): void {
  const worthwhile = Math.floor(((operand as CsrMatrix)?.data?.length ?? 0) / THREADED_NONZEROS);
  if (backend !== 'webgpu' && !engine) startWorkers(Math.min(threads, 1 + worthwhile));
}

/** Checks the matrices, and the request against them. */
export async function readInput(operand: Operand, request: Request): Promise<Input> {
  startThreadsFor(operand, request);
  const input = await toInput(operand, request);
  checkWhole(countName(request.target), request.target.k, 1, input.order);
  if (input.complex && request.output === 'gpu') {
    throw new WebeigsError('UNSUPPORTED', "`output: 'gpu'` takes real matrices only; leave it out for a complex one.");
  }
  return { ...input, warnings: [...input.warnings, ...checkConstraints(input, request)] };
}
