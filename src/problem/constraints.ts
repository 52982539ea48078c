// The caller's constraints, as a subspace to which a problem is confined.
import { pick, randomBlock } from '../block/columns.ts';
import { type BlockMap, times } from '../block/operator.ts';
import { orthonormalise } from '../block/orthonormalise.ts';
import { type Constraint, deflate, deflateDual, massTimes, operatorOf, type Problem } from '../block/problem.ts';
import { eigh } from '../dense/eigh.ts';
import { at, type Dense, range, tabulate } from '../dense/matrix.ts';
import { multiply, multiplyTransposed } from '../dense/multiply.ts';
import { type Block, widthOf } from '../engine/engine.ts';
import { WebeigsError } from '../errors.ts';
import { invalid } from '../request/checks.ts';
import type { BlockFunction, Vectors } from '../request/types.ts';
import { hostFunctionMap } from './operators.ts';
import type { Session } from './session.ts';
import { innerColumns } from './vectors.ts';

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

/** A basis of the span of some columns, which may repeat or be zero. */
function independent(columns: Dense): Dense {
  const gram = multiplyTransposed(columns, columns);
  const scales = range(0, gram.cols).map((j) => (at(gram, j, j) > 0 ? 1 / Math.sqrt(at(gram, j, j)) : 0));
  const { values, vectors } = eigh(tabulate(gram.rows, gram.cols, (i, j) => at(gram, i, j) * scales[i] * scales[j]));
  const kept = range(0, gram.cols).filter((j) => values[j] > 1e-14 * gram.cols);
  return multiply(
    columns,
    tabulate(gram.rows, kept.length, (i, j) => at(vectors, i, kept[j]) * scales[i]),
  );
}

async function excluding(session: Session, vectors: Vectors): Promise<Problem> {
  const { problem } = session;
  const { ws, rows, precision } = problem;
  const columns = independent(await innerColumns(session, 'constraints', vectors));
  if (columns.cols === 0) return problem;
  const block = ws.block(rows, columns.cols, precision);
  ws.write(block, columns.data);
  const excluded = await orthonormalise(problem, block);
  const projectDual = (r: Block): Promise<void> => deflateDual(problem, r, excluded);
  const invariant = await ws.scope(async () => {
    const leak = await times(ws, problem.matrix, excluded);
    await projectDual(leak);
    return (await relativeSize(problem, leak, excluded)) < 1e-13;
  });
  const constraint: Constraint = { project: (x) => deflate(problem, x, excluded), projectDual, excluded, invariant };
  const flops = problem.flops + 4 * rows * widthOf(excluded);
  return { ...problem, constraint, flops, dimension: problem.dimension - widthOf(excluded) };
}

async function projecting({ problem, frame, input }: Session, projector: BlockFunction): Promise<Problem> {
  const { ws, mass, precision } = problem;
  const map = hostFunctionMap(ws, '`constraints`', projector, {
    roots: frame.roots,
    powers: [-1, 1],
    order: input.order,
    scale: 1,
  });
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
    if (mass && !mass.inverse) return false;
    return (await changeBy(problem, project, await times(ws, operatorOf(problem), x))) < tolerance;
  });
  if (mass && !mass.inverse) {
    throw new WebeigsError(
      'UNSUPPORTED',
      'With a singular mass, give `constraints` as vectors and not as a projector.',
    );
  }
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
  return { ...problem, constraint: { project, projectDual, invariant }, flops: problem.flops + 400 * problem.rows };
}

export function constrained(session: Session, constraints: Vectors | BlockFunction): Promise<Problem> {
  return typeof constraints === 'function' ? projecting(session, constraints) : excluding(session, constraints);
}
