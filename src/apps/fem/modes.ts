import { column } from '../../dense/matrix.ts';
import { checkpoint } from '../../dense/work.ts';
import { throwIfAborted } from '../../errors.ts';
import { check, checkWhole, invalid } from '../../request/checks.ts';
import { checkSolveOptions, requireCount, type SolveOptions } from '../solve-options.ts';
import { blockSizeFor, nextLevel } from './adapt/adaptive.ts';
import { encloseValues, WITHHELD } from './bounds/enclosure.ts';
import { ASSEMBLE_OPTIONS } from './elements/assemble.ts';
import { vertexValues } from './elements/fields.ts';
import { createSpace, type Space } from './elements/space.ts';
import { createModel, refineModel } from './equations/model.ts';
import { type PlaneMeshInput, requireRoomFor, toPlaneMesh } from './geometry/mesh.ts';
import type { Outline } from './geometry/outline.ts';
import { polygonMesh } from './geometry/polygon.ts';
import { type Refinement, refineUniformly } from './geometry/refine.ts';
import { type Level, lowestModes, ROUGH_TOL } from './lowest-modes.ts';
import type { LevelSummary, ShapeModes, ShapeModesOptions } from './types.ts';

/** The unknowns that a shape gets when the caller gives no mesh of it. */
export const DEFAULT_UNKNOWNS = 10_000;

/** A mesh with fewer unknowns than this for each mode cannot tell where to refine. */
const UNKNOWNS_PER_MODE = 16;

const OPTIONS = ['k', 'refinements', 'unknowns', 'enclose', 'twoLevel', 'onLevel', ...ASSEMBLE_OPTIONS];

/** The options, checked and with their defaults. */
interface Plan {
  readonly k: number;
  readonly refinements: number;
  readonly unknowns: number;
  readonly enclose: boolean;
  readonly solver: SolveOptions;
  report(level: Level): void;
}

/** The last level, and what is known of its quality. */
interface LastLevel
  extends Level,
    Pick<
      ShapeModes,
      'lower' | 'upper' | 'residuals' | 'converged' | 'completeness' | 'warnings' | 'backend' | 'adapter' | 'method'
    > {
  readonly iterations: number;
}

function checkOptions(options: ShapeModesOptions): void {
  checkSolveOptions(options, OPTIONS);
  checkWhole('k', options.k, 1);
  checkWhole('maxIterations', options.maxIterations, 1);
  for (const name of ['refinements', 'unknowns'] as const) checkWhole(name, options[name], 0);
  for (const name of ['enclose', 'twoLevel'] as const) {
    check(name, options[name], (x) => typeof x === 'boolean', 'true or false');
  }
  check('onLevel', options.onLevel, (x) => typeof x === 'function', 'a function');
  // No element has more than three unknowns to a triangle.
  requireRoomFor((options.unknowns ?? 0) / 3);
  throwIfAborted(options.signal);
}

/** The space on a mesh that is refined uniformly at least `times` times, and until it has `least` unknowns. */
function refinedSpace(coarse: Space, times: number, least: number): Pick<Refinement, 'parents'> & { space: Space } {
  const refinement = refineUniformly(coarse.model.mesh, times);
  const space = times === 0 ? coarse : createSpace(refineModel(coarse.model, refinement), coarse.element.kind);
  return space.size >= least ? { space, parents: refinement.parents } : refinedSpace(coarse, times + 1, least);
}

/** How many modes a space has, if `k` is not more. A cavity's gradients do not count. */
function requireModes(space: Space, k: number): number {
  const count = space.size - (space.model.equation.constrained?.(space) ?? 0);
  if (count > 0) requireCount('k', k, count, 'the modes of this mesh; refine it for more');
  return count;
}

/** One eigensolve on the first mesh, and one shifted solve on each later one. */
async function adapt(start: Space, { k, unknowns, solver, report }: Plan): Promise<Level> {
  let level: Level = await lowestModes(start, blockSizeFor(k), { ...solver, tol: ROUGH_TOL, completeness: 'checked' });
  while (level.space.size < unknowns) {
    report(level);
    await checkpoint(solver.signal);
    level = await nextLevel(level, k, solver.signal);
  }
  return level;
}

async function solveDirectly(given: Space, plan: Plan): Promise<LastLevel> {
  const { k, refinements, unknowns, enclose } = plan;
  // The error estimator and the bounds are for nodal elements.
  const { nodal } = given.element;
  const least = nodal ? Math.min(unknowns, UNKNOWNS_PER_MODE * blockSizeFor(k)) : unknowns;
  const { space: start } = refinedSpace(given, refinements, least);
  requireModes(start, k);
  const adapted = start.size < unknowns ? await adapt(start, plan) : undefined;

  const { method: asked = 'auto', completeness: assurance } = plan.solver;
  const solver: SolveOptions = {
    ...plan.solver,
    // An adapted mesh has just been factorised, so that is affordable, and its smallest triangles slow a filter down.
    method: adapted && asked === 'auto' ? 'shift-invert' : asked,
    // The lower bound needs converged values, and the proof that none is missing.
    completeness: assurance ?? (enclose && nodal ? 'proved' : undefined),
  };
  const solution = await lowestModes(adapted?.space ?? start, k, solver, adapted?.pairs.vectors);
  plan.report(solution);
  const { warnings, ...bounds } = enclose ? await encloseValues(solution, solver) : { warnings: [] };
  const { space, pairs, result } = solution;
  const { residuals, converged, completeness, backend, adapter, method, stats } = result;
  const quality = { residuals, converged, completeness, warnings: [...result.warnings, ...warnings] };
  return { space, pairs, ...bounds, ...quality, backend, adapter, method, iterations: stats.iterations };
}

async function solveOnTwoLevels(given: Space, plan: Plan): Promise<LastLevel> {
  const { k, refinements, unknowns, enclose, solver, report } = plan;
  if (given.element.nodal) throw invalid("`twoLevel` is a method for cavities; give `equation: 'maxwell'` with it.");
  const blockSize = Math.min(blockSizeFor(k), requireModes(given, k));
  const { space, parents } = refinedSpace(given, Math.max(1, refinements), unknowns);
  const coarse = await lowestModes(given, blockSize, { ...solver, maxIterations: undefined });
  report(coarse);

  const { solveTwoLevel } = await import('./two-level/jacobi-davidson.ts');
  const found = await solveTwoLevel({ coarse, space, parents }, k, solver);
  const { pairs, iterations, converged } = found;
  report({ space, pairs });
  const warnings = enclose ? [WITHHELD.cavity] : [];
  if (!converged) warnings.push(`The values were still changing after ${iterations} steps; raise \`maxIterations\`.`);
  const { backend, adapter } = coarse.result;
  return { space, ...found, completeness: 'unchecked', warnings, backend, adapter, method: 'two-level' };
}

/**
 * The lowest modes of a plane shape, with bounds between which the eigenvalues of the continuous problem lie.
 * `shape` is a mesh, or the corners of a polygon.
 *
 * @example
 * const { values, lower, upper, mesh, mode } = await shapeModes([[0, 0], [3, 0], [0, 2]], { k: 4 });
 */
export async function shapeModes(
  shape: PlaneMeshInput | Outline,
  options: ShapeModesOptions = {},
): Promise<ShapeModes> {
  const started = performance.now();
  checkOptions(options);
  const isPolygon = Array.isArray(shape);
  const { k = 6, refinements = 0, unknowns = isPolygon ? DEFAULT_UNKNOWNS : 0, enclose = true, ...rest } = options;
  const { equation, material, boundary, element, twoLevel, onLevel, ...solver } = rest;

  const mesh = isPolygon ? polygonMesh(shape) : toPlaneMesh(shape as PlaneMeshInput);
  const given = createSpace(createModel(mesh, { equation, material, boundary }), element);
  const levels: LevelSummary[] = [];
  const report = ({ space, pairs }: Level): void => {
    const summary = { unknowns: space.size, values: pairs.values.slice(0, k) };
    levels.push(summary);
    onLevel?.({ ...summary, mesh: space.model.mesh });
  };
  const solve = twoLevel ? solveOnTwoLevels : solveDirectly;
  const plan = { k, refinements, unknowns, enclose, solver, report };
  const { space, pairs, iterations, ...quality } = await solve(given, plan);
  return {
    values: pairs.values.slice(),
    ...quality,
    mesh: space.model.mesh,
    element: space.element.kind,
    unknowns: space.size,
    components: space.components,
    mode(i) {
      checkWhole('i', i ?? NaN, 0, pairs.values.length - 1);
      return vertexValues(space, column(pairs.vectors, i));
    },
    levels,
    stats: { seconds: (performance.now() - started) / 1000, iterations },
  };
}
