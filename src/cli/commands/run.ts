import { type CommandDefinition, flag, group, wholeNumber } from '../command.ts';
import { ENGINE_FLAGS } from '../flags.ts';
import type { RunFlags } from '../jobs/run.ts';

export const command: CommandDefinition = {
  description: "solve a plan's unfinished slices: all, or this rank's under mpirun or Slurm",
  argument: ['<PLAN>', 'the file from `webeigs plan`'],
  examples: ['run job.json', 'run job.json --slice 3 --backend webgpu'],
  flags: [
    group('Which slices (default: as the launcher says, or else all)', [
      flag('--slice <I>', 'this one alone, counted from 0', wholeNumber(0)).conflicts(['rank', 'ranks']),
      flag('--rank <R>', 'the slices R, R + N, R + 2N and so on', wholeNumber(0)),
      flag('--ranks <N>', 'the number of processes', wholeNumber(1)),
    ]),
    group('Files', [
      flag('--parts <FOLDER>', 'where the parts go (default: PLAN, with .parts for .json)'),
      flag('--input <FILE>', 'where the matrix is now, if it has moved'),
      flag('--mass <FILE>', 'where the mass matrix is now'),
    ]),
    group('How to solve', [flag('--max-iterations <N>', "for each slice, in place of the plan's", wholeNumber(1))]),
    ENGINE_FLAGS,
  ],
  action: async (plan: string, flags: RunFlags) => (await import('../jobs/run.ts')).runPlan(plan, flags),
};
