import { RESULT_FORMATS, writeResult } from '../../io/write-result.ts';
import { type CommandDefinition, flag } from '../command.ts';
import { checkOutput, type OutputFlags, outputFlags, present, printPairs } from '../output.ts';

export const command: CommandDefinition = {
  description: 'join the parts that `run` wrote into one answer',
  argument: ['<PLAN>', 'the file from `webeigs plan`'],
  examples: ['merge job.json --json', 'merge job.json --out modes.npz'],
  flags: [
    flag('--parts <FOLDER>', 'where the parts are (default: PLAN, with .parts for .json)'),
    outputFlags(RESULT_FORMATS),
  ],
  action: merge,
};

async function merge(path: string, flags: OutputFlags & { parts?: string }): Promise<void> {
  const { readPlan } = await import('../jobs/plan-file.ts');
  const { partsFolder } = await import('../jobs/part-file.ts');
  const { mergeParts } = await import('../jobs/merge.ts');
  const plan = await readPlan(path);
  await checkOutput(flags.out, RESULT_FORMATS, [path, plan.input, plan.flags.mass]);
  const { summary, readVectors } = await mergeParts(plan, partsFolder(path, flags.parts));

  present(summary, flags, printPairs);
  if (flags.out !== undefined)
    await writeResult(flags.out, { ...summary, ...(await readVectors()) }, { names: plan.names });
}
