import { WebeigsError } from '../../../errors.ts';
import { checkChoice } from '../../../request/checks.ts';
import { type Edges, findEdges, midpointOf, onBoundary, triangleOf } from '../geometry/edges.ts';
import { barycentricCoordinates, type PlaneMesh } from '../geometry/mesh.ts';
import type { Refinement } from '../geometry/refine.ts';
import { EQUATIONS, type Equation, type EquationDefinition } from './equations.ts';
import { type Law, lawsOf, type Materials } from './materials.ts';

/** Whether the boundary is held. A function says so for the midpoint of each boundary edge. */
export type Boundary = 'fixed' | 'free' | ((x: number, y: number) => boolean);

/** The continuous problem, apart from its shape. */
export interface ModelOptions {
  /** 'laplace', the default, is a membrane; 'elasticity' a body moving in its plane; 'maxwell' a cavity. */
  equation?: Equation;
  /** Its constants, or a function that gives them at each place. */
  material?: Materials;
  /** The default is 'fixed': a drum's rim, a clamp, or a perfectly conducting wall. */
  boundary?: Boundary;
}

/** The continuous problem, laid on a mesh. */
export interface Model {
  readonly equation: EquationDefinition;
  readonly mesh: PlaneMesh;
  readonly edges: Edges;
  /** One for each triangle. */
  readonly laws: readonly Law[];
  /** 1 for each edge on which the field is held at zero. */
  readonly held: Uint8Array;
  readonly hasFreeEdge: boolean;
}

function heldEdges(mesh: PlaneMesh, edges: Edges, isHeld: (edge: number, x: number, y: number) => boolean): Uint8Array {
  return Uint8Array.from({ length: edges.count }, (_, edge) =>
    onBoundary(edges, edge) && isHeld(edge, ...midpointOf(mesh, edges, edge)) ? 1 : 0,
  );
}

export function createModel(mesh: PlaneMesh, options: ModelOptions): Model {
  const { equation: name = 'laplace', material, boundary = 'fixed' } = options;
  checkChoice('equation', name, Object.keys(EQUATIONS));
  const equation = EQUATIONS[name];
  if (typeof boundary !== 'function') checkChoice('boundary', boundary, ['fixed', 'free']);
  const edges = findEdges(mesh);
  const held = heldEdges(mesh, edges, (_, x, y) =>
    typeof boundary === 'function' ? boundary(x, y) : boundary === 'fixed',
  );
  const laws = lawsOf(mesh, equation, material);
  const hasFreeEdge = held.some((isHeld, edge) => !isHeld && onBoundary(edges, edge));
  if (hasFreeEdge && equation.refusesFreeEdge) throw new WebeigsError('UNSUPPORTED', equation.refusesFreeEdge);
  return { equation, mesh, edges, laws, held, hasFreeEdge };
}

/** The same problem on a finer mesh: triangles inherit their materials, and boundary edges their conditions. */
export function refineModel(coarse: Model, { mesh, parents }: Refinement): Model {
  const edges = findEdges(mesh);
  const held = heldEdges(mesh, edges, (edge, x, y) => {
    const parent = parents[triangleOf(edges.sides[2 * edge])];
    // The edge lies on the side of the parent whose barycentric coordinate vanishes there.
    const coordinates = barycentricCoordinates(coarse.mesh, parent, x, y);
    return coarse.held[coarse.edges.ofSide[3 * parent + coordinates.indexOf(Math.min(...coordinates))]] === 1;
  });
  return { ...coarse, mesh, edges, laws: Array.from(parents, (t) => coarse.laws[t]), held };
}
