import type { Backend, Completeness, Method, Stats } from '../../request/types.ts';
import type { SolveOptions } from '../solve-options.ts';
import type { AssembleOptions } from './elements/assemble.ts';
import type { ElementKind } from './elements/elements.ts';
import type { PlaneMesh } from './geometry/mesh.ts';

/** What was found on one mesh of a sequence. */
export interface LevelSummary {
  readonly unknowns: number;
  readonly values: Float64Array;
}

/** The equation, how finely to discretise it, and the options that are passed on to `eigsh`. */
export interface ShapeModesOptions extends AssembleOptions, SolveOptions {
  /** The number of modes, from the lowest up. The default is 6. */
  k?: number;
  /** How often to cut every triangle into four, before anything else. */
  refinements?: number;
  /**
   * Refine until there are at least this many unknowns: where the error is, or everywhere for a cavity. By default a
   * mesh is used as it is, and a polygon gets 10,000.
   */
  unknowns?: number;
  /** False leaves out the bounds, and the second solve that they need. */
  enclose?: boolean;
  /**
   * Solve a cavity by the two-level Jacobi-Davidson method, with the given mesh as the coarse one. It stops when no
   * value changes by more than `tol` times itself.
   */
  twoLevel?: boolean;
  /** Called for each mesh that is solved on, the last included. */
  onLevel?: (level: LevelSummary & { readonly mesh: PlaneMesh }) => void;
}

/** What `shapeModes` found. All but `levels` and `stats.seconds` is about the last mesh. */
export interface ShapeModes {
  /** The eigenvalues of the finite element problem, ascending. Each is the square of an angular frequency. */
  readonly values: Float64Array;
  /** The i-th eigenvalue of the continuous problem is at least `lower[i]`. If this is absent, `warnings` says why. */
  readonly lower?: Float64Array;
  /** It is at most `upper[i]`. */
  readonly upper?: Float64Array;
  /** The last mesh. */
  readonly mesh: PlaneMesh;
  readonly element: ElementKind;
  readonly unknowns: number;
  /** A mode's entries for each vertex: 1 for a membrane, or x and y of a displacement or an electric field. */
  readonly components: 1 | 2;
  /** The mode of `values[i]` at the vertices of `mesh`. Its square, times the density, integrates to about 1. */
  mode(i: number): Float64Array;
  /** Each mesh that was solved on. */
  readonly levels: readonly LevelSummary[];
  /** |K x - lambda M x| / |M x| for each mode: the solver's error, which says nothing of the mesh's. */
  readonly residuals: Float64Array;
  readonly converged: boolean;
  readonly completeness: Completeness;
  readonly warnings: readonly string[];
  readonly backend: Backend;
  readonly adapter: string;
  readonly method: Method | 'two-level';
  readonly stats: Pick<Stats, 'seconds' | 'iterations'>;
}
