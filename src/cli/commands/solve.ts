import { RESULT_FORMATS, writeResult } from '../../io/write-result.ts';
import { type CommandDefinition, flag, group, wholeNumber } from '../command.ts';
import type { SolverFlags, TargetFlags } from '../flags.ts';
import { SOLVER_FLAGS, solverOptions, TARGET_FLAGS, targetOptions } from '../flags.ts';
import { INPUT_HELP, loadProblem, PROBLEM_FLAGS, type ProblemFlags, READER_FLAGS } from '../input.ts';
import { checkOutput, type OutputFlags, outputFlags, present, printPairs } from '../output.ts';

type SolveFlags = TargetFlags & ProblemFlags & SolverFlags & OutputFlags & { slices?: number };

export const command: CommandDefinition = {
  description: 'find eigenvalues and eigenvectors',
  argument: ['<INPUT>', INPUT_HELP],
  examples: [
    'solve gallery:laplacian3d:20 --smallest 10',
    'solve hamiltonian.mtx --interval -1,2 --tol 1e-10 --json',
    'solve stiffness.mtx --mass mass.mtx --near 500 --k 8 --out modes.npz',
    'solve edges.csv --laplacian normalized --smallest 5',
  ],
  flags: [
    TARGET_FLAGS,
    PROBLEM_FLAGS,
    outputFlags(RESULT_FORMATS),
    SOLVER_FLAGS,
    group('How to solve', [flag('--slices <N>', 'cut the work into N slices of the spectrum', wholeNumber(1))]),
    READER_FLAGS,
  ],
  action: solve,
};

async function solve(input: string, flags: SolveFlags): Promise<void> {
  const target = targetOptions(flags);
  await checkOutput(flags.out, RESULT_FORMATS, [input, flags.mass]);
  const { matrix, options } = await loadProblem(input, flags);
  const { eigsh } = await import('../../api/eigsh.ts');
  const result = await eigsh(matrix, { ...target, ...options, ...solverOptions(flags), slices: flags.slices });

  const whole = present(result, flags, printPairs);
  if (flags.out !== undefined) await writeResult(flags.out, whole, { names: matrix.names });
}
