import { invalidGeometry, type MeshInput, toMesh } from '../../io/mesh/mesh.ts';
import { coincidentPoints } from '../../io/mesh/weld.ts';
import { checkChoice } from '../../request/checks.ts';
import { restrict } from '../../sparse/algebra.ts';
import { connectedComponents } from '../../sparse/components.ts';
import type { CsrMatrix } from '../../sparse/csr.ts';
import { checkOptionNames } from '../solve-options.ts';
import { cotangentMatrices, type MassKind } from './cotangent.ts';
import { classifyEdges } from './edges.ts';
import { repair } from './repair.ts';

/** How a surface is held, and how its mass is spread. */
export interface MeshLaplacianOptions {
  /** 'free', the default, lets the rim move (Neumann). 'fixed' holds it at zero, like a drum's (Dirichlet). */
  boundary?: 'free' | 'fixed';
  /** 'lumped', the default, is diagonal and quicker to solve with. 'consistent' is the finite-element mass matrix. */
  mass?: MassKind;
}

/** The two sides of matrix x = lambda mass x, with one row for each vertex that can move. */
export interface MeshLaplacian {
  /** The stiffness matrix, of cotangent weights. */
  readonly matrix: CsrMatrix;
  readonly mass: CsrMatrix;
  /** The row of each vertex of the mesh, or -1 if it is fixed or on no triangle. */
  readonly rowOf: Int32Array;
  /** What was wrong with the mesh, and what was done about it. */
  readonly warnings: readonly string[];
}

/** How many vertices of the rim lie on another, as they do where a file splits the surface at seams or into triangles. */
function countSeamVertices(positions: Float64Array, rim: Set<number>): number {
  const points = Float64Array.from([...rim].flatMap((v) => [...positions.subarray(3 * v, 3 * v + 3)]));
  return coincidentPoints(points).filter((same, v) => same !== v).length;
}

/**
 * The cotangent Laplacian of a surface, positive semidefinite, and its mass matrix. Faults of the mesh are repaired
 * or reported.
 *
 * @example
 * const { matrix, mass } = meshLaplacian(await readMesh('bell.obj'));
 * const overtones = await eigsh(matrix, { mass, interval: [100, 200] });
 */
export function meshLaplacian(mesh: MeshInput, options: MeshLaplacianOptions = {}): MeshLaplacian {
  checkOptionNames(options, ['boundary', 'mass']);
  const { boundary = 'free', mass: massKind = 'lumped' } = options;
  checkChoice('boundary', boundary, ['free', 'fixed']);
  checkChoice('mass', massKind, ['lumped', 'consistent']);
  const given = toMesh(mesh);
  const { triangles, standIn, flat, repeated } = repair(given);
  if (triangles.length === 0) invalidGeometry('The mesh has no triangle with any area; modes need a surface.');
  const sound = { positions: given.positions, triangles };
  const { boundary: rim, branching, miswound } = classifyEdges(sound);

  const used = new Uint8Array(standIn.length);
  for (const v of triangles) used[v] = 1;
  const moving = standIn.filter((same, v) => same === v && used[v] && !(boundary === 'fixed' && rim.has(v)));
  if (moving.length === 0) {
    invalidGeometry(
      'Every vertex is on the fixed boundary, so nothing can move; refine the mesh, weld it, or free the boundary.',
    );
  }
  const rows = new Int32Array(standIn.length).fill(-1);
  for (const [row, v] of moving.entries()) rows[v] = row;

  const { stiffness, mass } = cotangentMatrices(sound, massKind);
  const pieces = connectedComponents(stiffness).count - used.filter((isUsed) => !isUsed).length;
  const faults: [number, string, string][] = [
    [flat, 'Triangles with no area', 'They were removed, and their neighbours joined.'],
    [repeated, 'Repeated triangles', 'Each was counted once.'],
    [standIn.filter((v) => !used[v]).length, 'Unused vertices', 'The modes are zero there.'],
    [miswound, 'Edges with inconsistent winding', 'The modes do not depend on it.'],
    [branching, 'Edges on three or more triangles', 'The sheets that meet there move together.'],
    [
      countSeamVertices(sound.positions, rim),
      'Boundary vertices that lie on another',
      'The surface is cut there; `weld` joins it.',
    ],
    [pieces > 1 ? pieces : 0, 'Separate pieces', 'Each has its own modes.'],
  ];
  const warnings = faults.filter(([count]) => count > 0).map(([count, what, effect]) => `${what}: ${count}. ${effect}`);
  if (boundary === 'fixed' && rim.size === 0) warnings.push('The surface is closed, so it has no boundary to fix.');

  return {
    matrix: restrict(stiffness, moving),
    mass: restrict(mass, moving),
    rowOf: standIn.map((v) => rows[v]),
    warnings,
  };
}
