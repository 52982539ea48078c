import { invalid } from '../../request/checks.ts';
import { readRequest } from '../../request/request.ts';
import { type CommandDefinition, flag, group, pick, wholeNumber } from '../command.ts';
import type { SolverFlags, TargetFlags } from '../flags.ts';
import { SOLVER_FLAGS, solverOptions, TARGET_FLAGS, targetOptions } from '../flags.ts';
import { loadProblem, PROBLEM_FLAGS, type ProblemFlags, READER_FLAGS, readerOptions } from '../input.ts';
import { checkOutput } from '../output.ts';
import { counted, print, printTable } from '../print.ts';
import { printWarnings } from '../session.ts';

interface PlanFlags extends TargetFlags, ProblemFlags, SolverFlags {
  slices?: number;
  out: string;
}

export const command: CommandDefinition = {
  description: 'cut a large job into slices, for `run` and `merge`',
  argument: ['<INPUT>', 'a matrix or graph file, or gallery:NAME:SIZE'],
  examples: ['plan hessian.mtx --interval 0.1,2 --slices 8 --out job.json', 'run job.json', 'merge job.json'],
  flags: [
    TARGET_FLAGS,
    group('The plan', [
      flag('--slices <N>', 'how many slices (default: of about 256 pairs each)', wholeNumber(1)),
      flag('-o, --out <FILE>', 'write the plan, as .json').makeOptionMandatory(),
    ]),
    PROBLEM_FLAGS,
    SOLVER_FLAGS,
    READER_FLAGS,
  ],
  action: plan,
};

async function plan(argument: string, flags: PlanFlags): Promise<void> {
  const target = targetOptions(flags);
  if (argument === '-' || flags.mass === '-') {
    throw invalid('Every run reads the matrix again, so it cannot be standard input; give a file.');
  }
  await checkOutput(flags.out, ['json'], [argument, flags.mass]);
  const problem = await loadProblem(argument, flags);
  const { readInput } = await import('../../problem/input.ts');
  const { planSlices } = await import('../../driver/slices.ts');
  const { checksumsOf, writePlan } = await import('../jobs/plan-file.ts');
  const options = { ...target, ...problem.options, ...solverOptions(flags), slices: flags.slices };
  const request = readRequest(options);
  const input = await readInput(problem.matrix, request);
  const { slicing } = await planSlices(input, request);
  await writePlan(flags.out, {
    input: argument,
    flags: { ...pick(flags, 'mass', 'massVariable', 'laplacian', 'symmetrize'), ...readerOptions(flags) },
    checksums: checksumsOf(problem),
    options: pick(options, 'method', 'completeness', 'maxIterations', 'seed'),
    ...slicing,
    names: problem.matrix.names,
  });

  const { slices } = slicing;
  const rows = slices.map(({ interval, expected }, i) => [i, ...interval.map((end) => end.toPrecision(8)), expected]);
  printTable([['slice', 'from', 'to', 'pairs, about'], ...rows]);
  print(`\nWrote ${counted(slices.length, 'slice')} to ${flags.out}.`);
  const fewer = `There are fewer slices than \`slices\` asks for, since the eigenvalues are few or clustered.`;
  printWarnings([...input.warnings, ...(slices.length < (flags.slices ?? 0) ? [fewer] : [])]);
}
