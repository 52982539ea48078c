import { invalid } from '../../request/checks.ts';

/**
 * The share of the sites that a mode moves: (sum |u_j|^2)^2 / (N sum |u_j|^4) over N sites. It is 1 when all move
 * alike, and 1 / N when one moves alone. `components` is the number of entries to a site: 3 for the atoms of a glass,
 * and 1 for the sites of a lattice.
 *
 * @example
 * const { matrix } = await gallery('glass:250');
 * const modes = await eigsh(matrix, { smallest: 10 });
 * participationRatio(modes.vector(3), 3);
 */
export function participationRatio(mode: ArrayLike<number>, components: number): number {
  const sites = mode.length / components;
  if (!Number.isInteger(components) || !Number.isInteger(sites) || sites < 1) {
    throw invalid(
      `A mode of ${mode.length} entries does not divide into sites of ${components}; give 3 for atoms or 1 for a lattice.`,
    );
  }
  let squares = 0;
  let fourths = 0;
  for (let site = 0; site < sites; site++) {
    let squared = 0;
    for (let p = site * components; p < (site + 1) * components; p++) squared += mode[p] * mode[p];
    squares += squared;
    fourths += squared * squared;
  }
  return (squares * squares) / (sites * fourths);
}
