// The caller's constraints, as a subspace to which a problem is confined.
import { pick, randomBlock, toBlock } from '../block/columns.ts';
import { type BlockMap, times } from '../block/operator.ts';
import { orthonormalise, truncatedSvqb } from '../block/orthonormalise.ts';
import {
  type Constraint,
  deflate,
  deflateDual,
  hasPolynomials,
  massTimes,
  operatorOf,
  type Problem,
} from '../block/problem.ts';
import { callbackFlops } from '../cost/model.ts';
import { multiply, multiplyTransposed } from '../dense/multiply.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { WebeigsError } from '../errors.ts';
import { invalid } from '../request/checks.ts';
import type { BlockFunction } from '../request/types.ts';
import { hostFunctionMap } from './operators.ts';
import type { Session } from './session.ts';
import { type GivenVectors, scaledColumns } from './vectors.ts';

/** The largest ratio of a column of `part` to that of `whole`. */
async function relativeSize({ ws }: Problem, part: Block, whole: Block): Promise<number> {
  const [above, below] = await ws.read(ws.dots(part, part), ws.dots(whole, whole));
  return Math.sqrt(Math.max(...above.data.map((square, j) => square && square / below.data[j])));
}

/** How much `map` changes X, relative to X. */
async function changeBy(problem: Problem, map: (x: Block) => Promise<void>, x: Block): Promise<number> {
  const moved = pick(problem.ws, x);
  await map(moved);
  problem.ws.combine(moved, 1, x, -1);
  return relativeSize(problem, moved, x);
}

/** Columns whose Gram matrix has an eigenvalue under this, for each column, repeat each other. */
const DEPENDENT = 1e-14;
/** Vectors that K takes no further than this out of their span are eigenvectors. */
const INVARIANT = 1e-13;

async function excluding(session: Session, vectors: GivenVectors): Promise<Problem> {
  const { problem } = session;
  const { ws, rows } = problem;
  const given = await scaledColumns(session, 'constraints', vectors);
  const columns = multiply(given, truncatedSvqb(multiplyTransposed(given, given), DEPENDENT * given.cols));
  if (columns.cols === 0) return problem;
  const excluded = await orthonormalise(problem, toBlock(problem, columns));
  const projectDual = (r: Block): Promise<void> => deflateDual(problem, r, excluded);
  const invariant = await ws.scope(async () => {
    const leak = await times(ws, problem.matrix, excluded);
    await projectDual(leak);
    return (await relativeSize(problem, leak, excluded)) < INVARIANT;
  });
  const constraint: Constraint = { project: (x) => deflate(problem, x, excluded), projectDual, excluded, invariant };
  const flops = problem.flops + (problem.complex ? 8 : 4) * rows * widthOf(excluded);
  return { ...problem, constraint, flops, inertia: undefined, dimension: problem.dimension - widthOf(excluded) };
}

async function projecting({ problem, scaling, input }: Session, projector: BlockFunction): Promise<Problem> {
  const { ws, mass, precision, signal } = problem;
  if (!hasPolynomials(problem)) {
    throw new WebeigsError('UNSUPPORTED', 'With a singular mass, give `constraints` as vectors, not as a projector.');
  }
  const conjugation = { roots: scaling.roots, powers: [-1, 1], rows: problem.rows, scale: 1, signal } as const;
  const map = hostFunctionMap(ws, '`constraints`', projector, conjugation);
  const project = (x: Block): Promise<void> => map(x, x);
  const tolerance = precision === 'double' ? 1e-8 : 1e-4;
  const invariant = await ws.scope(async () => {
    const x = randomBlock(problem, 2, precision);
    const rest = pick(ws, x);
    await project(x);
    ws.combine(rest, -1, x, 1);
    const [overlap] = await ws.read(ws.gram(x, await massTimes(problem, rest)));
    if (!((await changeBy(problem, project, x)) < 1e-4 && overlap.data.every((entry) => Math.abs(entry) < 1e-4))) {
      const orthogonal = input.mass ? 'orthogonal in the inner product of the mass' : 'orthogonal';
      throw invalid(`\`constraints\` must write into its second argument the projection of its first, ${orthogonal}.`);
    }
    return (await changeBy(problem, project, await times(ws, operatorOf(problem), x))) < tolerance;
  });
  // The transpose of an M-orthogonal projector P is M P M^-1.
  const throughMass = (inverse: BlockMap, r: Block): Promise<void> =>
    ws.scope(async () => {
      const primal = ws.like(r);
      await inverse(r, primal);
      await project(primal);
      ws.combine(r, 1, await massTimes(problem, primal), 0);
    });
  const projectDual = async (r: Block): Promise<void> => {
    if (!invariant) await (mass?.inverse ? throughMass(mass.inverse, r) : project(r));
  };
  const [flops, factors] = [problem.flops + callbackFlops(problem.rows), invariant ? problem.factors : undefined];
  return { ...problem, constraint: { project, projectDual, invariant }, flops, factors, inertia: undefined };
}

export function constrained(session: Session, constraints: GivenVectors | BlockFunction): Promise<Problem> {
  return typeof constraints === 'function' ? projecting(session, constraints) : excluding(session, constraints);
}
