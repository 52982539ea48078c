import { type CommandDefinition, flag, group, interval } from '../command.ts';
import { ENGINE_FLAGS, type EngineFlags, engineOptions } from '../flags.ts';
import { INPUT_HELP, loadProblem, PROBLEM_FLAGS, type ProblemFlags, READER_FLAGS } from '../input.ts';
import { type OutputFlags, outputFlags, present } from '../output.ts';
import { counted, print, showProgress } from '../print.ts';

interface CountFlags extends ProblemFlags, EngineFlags, OutputFlags {
  interval: [number, number];
  exact?: boolean;
}

export const command: CommandDefinition = {
  description: 'count the eigenvalues in an interval, without finding them',
  argument: ['<INPUT>', INPUT_HELP],
  examples: ['count gallery:laplacian3d:20 --interval 1,3', 'count K.mtx --mass M.mtx --interval 0,1e6 --exact --json'],
  flags: [
    group('What to count', [
      flag('--interval <LO,HI>', 'all from LO to HI', interval).makeOptionMandatory(),
      flag('--exact', 'count by inertia, which takes two factorisations'),
    ]),
    PROBLEM_FLAGS,
    outputFlags(),
    ENGINE_FLAGS,
    READER_FLAGS,
  ],
  action: count,
};

async function count(input: string, flags: CountFlags): Promise<void> {
  const { matrix, options } = await loadProblem(input, flags);
  const { nearNull: _, ...problem } = options;
  const { countEigenvalues } = await import('../../api/count.ts');
  showProgress('counting');
  const { interval, exact } = flags;
  const result = await countEigenvalues(matrix, { interval, exact, ...problem, ...engineOptions(flags) });

  const found = `${counted(result.count, 'eigenvalue')} in [${interval.join(', ')}]`;
  const estimate = `About ${found}, with a standard error of ${result.standardError.toFixed(1)}.`;
  present(result, flags, () => print(result.exact ? `Exactly ${found}, by inertia.` : estimate));
}
