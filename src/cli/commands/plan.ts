import { type Command, Option } from 'commander';
import { WebeigsError } from '../../errors.ts';
import {
  addGroup,
  addSolverFlags,
  addTargetFlags,
  examples,
  pick,
  type SolverFlags,
  solverOptions,
  type TargetFlags,
  targetOptions,
  wholeNumber,
} from '../flags.ts';
import { addProblemFlags, addReaderFlags, loadProblem, type ProblemFlags } from '../input.ts';
import { checkOutput } from '../output.ts';
import { counted, print, printTable } from '../print.ts';
import { printWarnings } from '../session.ts';

interface PlanFlags extends TargetFlags, ProblemFlags, SolverFlags {
  slices?: number;
  out: string;
}

export function register(program: Command): void {
  const command = program
    .command('plan')
    .description('cut a large job into slices, for `run` and `merge`')
    .argument('<INPUT>', 'a matrix or graph file, or gallery:NAME:SIZE')
    .addHelpText(
      'after',
      examples('plan hessian.mtx --interval 0.1,2 --slices 8 --out job.json', 'run job.json', 'merge job.json'),
    )
    .action(plan);
  addTargetFlags(command);
  addGroup(command, 'The plan', [
    new Option('--slices <N>', 'how many slices (default: of about 256 pairs each)').argParser(wholeNumber(1)),
    new Option('-o, --out <FILE>', 'write the plan, as .json').makeOptionMandatory(),
  ]);
  addProblemFlags(command);
  addSolverFlags(command);
  addReaderFlags(command);
}

/** The flags that say how to read the problem, which `run` will need again. */
function readingOf(flags: ProblemFlags): ProblemFlags {
  return {
    ...pick(flags, 'mass', 'massVariable', 'laplacian', 'symmetrize', 'variable', 'format', 'indexBase'),
    ...pick(flags, 'header', 'directed', 'unweighted', 'mirror', 'maxBytes'),
  };
}

async function plan(argument: string, flags: PlanFlags): Promise<void> {
  const target = targetOptions(flags);
  if (argument === '-' || flags.mass === '-') {
    throw new WebeigsError(
      'INVALID_OPTION',
      'Every run reads the matrix again, so it cannot be standard input; give a file.',
    );
  }
  await checkOutput(flags.out, ['json'], [argument, flags.mass]);
  const problem = await loadProblem(argument, flags);
  const { readRequest } = await import('../../api/eigsh.ts');
  const { planSlices } = await import('../../driver/slices.ts');
  const { checksumsOf, writePlan } = await import('../jobs/plan-file.ts');
  const options = { ...target, ...problem.options, ...solverOptions(flags), slices: flags.slices };
  const input = await readRequest(problem.matrix, options);
  const { slicing } = await planSlices(input, options);
  await writePlan(flags.out, {
    input: argument,
    flags: readingOf(flags),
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
