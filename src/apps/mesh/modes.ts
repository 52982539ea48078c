import { eigsh } from '../../api/eigsh.ts';
import type { MeshInput } from '../../io/mesh/mesh.ts';
import { checkWhole } from '../../request/checks.ts';
import type { EigenResult } from '../../request/types.ts';
import { checkSolveOptions, requireCount, type SolveOptions } from '../solve-options.ts';
import { type MeshLaplacianOptions, meshLaplacian } from './laplacian.ts';

/** Besides its own, `meshModes` takes some options of `eigsh`. */
export interface MeshModesOptions extends MeshLaplacianOptions, SolveOptions {
  /** The number of modes. */
  k: number;
}

/**
 * The k lowest eigenpairs of the Laplace-Beltrami operator on a surface. A vector has one entry for each vertex of
 * the mesh as it was given, zero at those that are fixed or unused, and its square integrates to 1.
 *
 * @example
 * const drum = await meshModes(await readMesh('drum.stl'), { k: 12, boundary: 'fixed' });
 * const frequencies = drum.values.map(Math.sqrt);
 */
export async function meshModes(mesh: MeshInput, options: MeshModesOptions): Promise<EigenResult> {
  checkSolveOptions(options ?? {}, ['k', 'boundary', 'mass']);
  const { k, boundary, mass: massKind, ...solveOptions } = options ?? {};
  const { matrix, mass, rowOf, warnings } = meshLaplacian(mesh, { boundary, mass: massKind });
  requireCount('k', k, matrix.rows, 'the vertices that can move');
  const result = await eigsh(matrix, { ...solveOptions, mass, smallest: k });

  const rows = rowOf.length;
  const vectors = new Float64Array(rows * result.values.length);
  const vector = (i: number): Float64Array => {
    checkWhole('i', i ?? NaN, 0, result.values.length - 1);
    return vectors.subarray(i * rows, (i + 1) * rows);
  };
  for (let i = 0; i < result.values.length; i++) {
    const solved = result.vector(i);
    for (let v = 0; v < rows; v++) if (rowOf[v] >= 0) vectors[i * rows + v] = solved[rowOf[v]];
  }
  return { ...result, rows, vectors, vector, warnings: [...warnings, ...result.warnings] };
}
