// Lanczos on a polynomial filter (Fang and Saad, 2012; Li et al., 2016). The filter trades orthogonalisation, which
// costs the whole basis a step, for products, which cost one matrix. Its methods differ in how they design the filter.

import { applyFilter } from '../../block/apply-filter.ts';
import { imageOperator } from '../../block/operator.ts';
import { operatorOf } from '../../block/problem.ts';
import { lanczosColumnSeconds, vectorStepSeconds } from '../../cost/model.ts';
import type { Block } from '../../engine/engine.ts';
import { degreeOf, evaluate, type Filter, type Range } from '../../filters/filter.ts';
import { EDGE_TOLERANCE } from '../../spectrum/convergence.ts';
import { subspaceBytes, subspaceIteration } from '../subspace/iteration.ts';
import type { FilterWork } from '../task.ts';
import { ALL_TARGETS, beginRefining, type MethodDefinition, type Solve, type Task, workingPrecision } from '../task.ts';
import { asFound, displacing, restartedLanczos, type Scheme } from './restart.ts';

/** A polynomial whose largest values are at the wanted eigenvalues, as a function of a number and of the matrix. */
export interface Design extends Pick<Scheme, 'count'> {
  /** Set if the filter is for one vector, at the bottom of the spectrum. */
  readonly single?: boolean;
  /** p(A) X, as a new block. */
  apply(x: Block): Promise<Block>;
  at(x: number): number;
  readonly degree: number;
  /** Where the wanted eigenvalues lie. */
  readonly wanted: Range;
  /** What `tol` will be relative to, as far as the filtered values tell. */
  scale(values: Float64Array): number;
}

/** A filtered value this near that of an interval's edge may belong to an eigenvalue on the edge. */
const EDGE_MARGIN = 1e-6;

/** The filter ranks eigenvalues by their distance from a shift only roughly, so more than k are found. */
export const withSurplus = ({ problem, criterion }: Task, count: number): number =>
  criterion.target.kind === 'near' ? Math.min(problem.dimension, Math.ceil(1.2 * count) + 4) : count;

async function schemeOf(task: Task, design: Design): Promise<Scheme> {
  const { problem, criterion, spectrum, settings } = task;
  const { count, degree } = design;
  const [bottom, top] = await spectrum.bounds();
  const edges = criterion.target.kind === 'interval' ? design.wanted.map(design.at) : [];
  const work = (): FilterWork =>
    // With its orthogonalisation, and in a narrow block, a product costs several of subspace iteration's.
    design.single
      ? { degree: problem.meter.matvecs / 2, columns: 1 }
      : { degree: (3 * problem.meter.matvecs) / count, columns: count };
  return {
    count,
    threshold: edges.length > 0 ? Math.min(...edges) - EDGE_MARGIN : undefined,
    precision: workingPrecision(task),
    seconds: degree * lanczosColumnSeconds(problem, workingPrecision(task)).product,
    blockSize: settings.blockSize ?? (count > 16 ? 8 : 4),
    operator: imageOperator(problem.ws, design.apply),
    sortKey: (value) => value,
    worthGoingOn: async (residual) => task.worthGoingOn?.(work(), residual),
    tolerances(values) {
      // An error in the damped part of the spectrum shows under p times the value, and under A times the width.
      const unit = values.length && (criterion.scale ?? design.scale(values)) / (top - bottom);
      const onEdge = (value: number): boolean => edges.some((edge) => Math.abs(value - edge) < EDGE_MARGIN);
      const tol = (value: number): number => Math.min(criterion.tol, onEdge(value) ? EDGE_TOLERANCE : 1);
      return values.map((value) => tol(value) * unit * (degree === 1 ? 1 : Math.abs(value)));
    },
    ...(design.single && {
      blockSize: 1,
      seconds: degree * vectorStepSeconds(problem),
      ...displacing(task, design.at),
    }),
  };
}

/** A filter is not one to one, so the Rayleigh-Ritz step on the matrix that begins refinement is part of the method. */
export function filteredMethod(designFor: (task: Task) => Promise<Design>): MethodDefinition {
  const solve: Solve = async (task, start) => {
    const scheme = await schemeOf(task, await designFor(task));
    const found = await restartedLanczos(task, scheme, start);
    const { vectors, status } = found;
    // Inside the spectrum, a run that has given up may lack pairs that no refinement of its vectors would bring back.
    if (status === 'converged' || task.criterion.target.kind === 'smallest')
      return subspaceIteration.refine(asFound(task, scheme, found), vectors);
    beginRefining(task, 'chebyshev');
    return subspaceIteration.solve(task, vectors);
  };
  const solver = () => ({ ...subspaceIteration, solve });
  return { targets: ALL_TARGETS, mass: 'definite', bytes: subspaceBytes, solver };
}

/** A design's functions, for a filter in Chebyshev polynomials. */
export function chebyshevSeries({ problem }: Task, filter: Filter): Pick<Design, 'at' | 'apply' | 'degree'> {
  const operator = operatorOf(problem);
  return {
    degree: degreeOf(filter),
    at: (x) => evaluate(filter, x),
    apply: (x) => applyFilter(problem.ws, operator, filter, x),
  };
}
