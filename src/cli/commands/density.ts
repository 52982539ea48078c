import { writeAtomically } from '#host/files';
import { type CommandDefinition, flag, group, pick, wholeNumber } from '../command.ts';
import { ENGINE_FLAGS, type EngineFlags, engineOptions } from '../flags.ts';
import { INPUT_HELP, loadProblem, PROBLEM_FLAGS, type ProblemFlags, READER_FLAGS } from '../input.ts';
import { checkOutput, type OutputFlags, outputFlags, present } from '../output.ts';
import { print, showProgress } from '../print.ts';

interface DensityFlags extends ProblemFlags, EngineFlags, OutputFlags {
  degree?: number;
  points?: number;
  plot?: string;
}

export const command: CommandDefinition = {
  description: 'draw the density of states: where the eigenvalues are',
  argument: ['<INPUT>', INPUT_HELP],
  examples: ['density gallery:laplacian3d:20', 'density hessian.mtx --degree 1000 --plot dos.svg'],
  flags: [
    group('The curve', [
      flag('--degree <N>', 'Chebyshev moments: more show finer detail (default: 200)', wholeNumber(2)),
      flag('--points <N>', 'points on the curve (default: 401)', wholeNumber(2)),
      flag('--plot <FILE>', 'also draw it in an .svg file'),
    ]),
    PROBLEM_FLAGS,
    outputFlags(),
    ENGINE_FLAGS,
    READER_FLAGS,
  ],
  action: density,
};

async function density(input: string, flags: DensityFlags): Promise<void> {
  await checkOutput(flags.plot, ['svg'], [input, flags.mass]);
  const { matrix, options } = await loadProblem(input, flags);
  const { nearNull: _, ...problem } = options;
  const { spectralDensity } = await import('../../api/density.ts');
  const { densitySvg, densityText } = await import('../draw-density.ts');
  showProgress('computing moments');
  const curve = pick(flags, 'degree', 'points');
  const result = await spectralDensity(matrix, { ...curve, ...problem, ...engineOptions(flags) });

  present(result, flags, () => print(densityText(result, process.stdout.columns || 80)));
  if (flags.plot !== undefined) await writeAtomically(flags.plot, densitySvg(result));
}
