import { parseGmsh } from '../../../io/gmsh.ts';
import { checkReadOptions } from '../../../io/options.ts';
import { readSource, type Source, type SourceOptions } from '../../../io/source.ts';
import { dropUnusedVertices, type PlaneMesh, toPlaneMesh } from './mesh.ts';

/**
 * Reads a plane mesh from a Gmsh file of version 2.2 or 4.1, text or binary, compressed or not. Quadrangles are cut
 * in two. `regions` holds each triangle's physical group, or its surface if the file has no groups.
 *
 * @example
 * const mesh = await readGmsh('bracket.msh');
 * const { values } = await shapeModes(mesh, { material: (x, y, region) => ({ density: region === 2 ? 8 : 1 }) });
 */
export async function readGmsh(
  source: Source,
  options: SourceOptions = {},
): Promise<PlaneMesh & { readonly warnings: readonly string[] }> {
  checkReadOptions('readGmsh', options);
  const { warnings, ...mesh } = await readSource(source, options, (bytes, warn) =>
    parseGmsh(bytes, warn, options.maxBytes),
  );
  return { ...toPlaneMesh(dropUnusedVertices(mesh)), warnings };
}
