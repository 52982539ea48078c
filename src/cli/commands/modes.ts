import type { MeshLaplacianOptions } from '../../apps/mesh/laplacian.ts';
import type { LoadedMesh } from '../../io/mesh/read-mesh.ts';
import { formatOf, RESULT_FORMATS, writeResult } from '../../io/write-result.ts';
import { invalid } from '../../request/checks.ts';
import { type CommandDefinition, flag, group, pick, wholeNumber } from '../command.ts';
import { SOLVER_FLAGS, type SolverFlags, solverOptions } from '../flags.ts';
import { loadInput, sourceOf, suggestGallery } from '../input.ts';
import { checkOutput, type OutputFlags, outputFlags, present, printPairs, writeVtk } from '../output.ts';
import { showProgress } from '../print.ts';
import { printWarnings, signal } from '../session.ts';

const FORMATS = ['vtk', ...RESULT_FORMATS];

interface Flags extends MeshLaplacianOptions, SolverFlags, OutputFlags {
  k: number;
  weld?: boolean;
}

export const command: CommandDefinition = {
  description: 'find the modes of vibration of a surface',
  argument: ['<MESH>', 'an OBJ, OFF, PLY or STL file, - for standard input, or gallery:sphere:LEVEL'],
  examples: ['modes gallery:sphere:4 --k 16', 'modes drum.stl --k 12 --boundary fixed --out drum.vtk'],
  flags: [
    group('The problem', [
      flag('-k, --k <K>', 'how many modes, from the lowest', wholeNumber(1)).makeOptionMandatory(),
      flag('--boundary <KIND>', 'whether the rim can move').choices(['free', 'fixed']).default('free'),
      flag('--mass <KIND>', 'the mass matrix').choices(['lumped', 'consistent']).default('lumped'),
      flag('--weld', 'make one vertex of those at one place (always done for STL)'),
    ]),
    outputFlags(FORMATS),
    SOLVER_FLAGS,
  ],
  action: modes,
};

async function loadMesh(argument: string, flags: Flags): Promise<LoadedMesh> {
  if (argument.startsWith('gallery:')) {
    const { positions, triangles } = await loadInput(argument, {});
    if (positions && triangles) return { positions, triangles, warnings: [] };
    throw invalid(`${argument} is not a surface; try gallery:sphere:4, or \`eigsh\`.`);
  }
  showProgress(`loading ${argument}`);
  const { readMesh } = await import('../../io/mesh/read-mesh.ts');
  return readMesh(sourceOf(argument), { weld: flags.weld, signal }).catch(suggestGallery(argument));
}

async function modes(input: string, flags: Flags): Promise<void> {
  await checkOutput(flags.out, FORMATS, [input]);
  const mesh = await loadMesh(input, flags);
  printWarnings(mesh.warnings);
  const { meshModes } = await import('../../apps/mesh/modes.ts');
  const result = await meshModes(mesh, { ...pick(flags, 'k', 'boundary', 'mass'), ...solverOptions(flags) });

  const whole = present(result, flags, printPairs);
  if (flags.out === undefined) return;
  if (formatOf(flags.out, FORMATS) === 'vtk') await writeVtk(flags.out, mesh, result.values, result.vector);
  else await writeResult(flags.out, whole);
}
