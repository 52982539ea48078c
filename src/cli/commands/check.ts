import { cpus, release } from 'node:os';
import type { CheckOptions } from '../../apps/check/index.ts';
import { type CommandDefinition, flag, group, pick, positiveNumber, wholeNumber } from '../command.ts';
import { type OutputFlags, outputFlags, present } from '../output.ts';
import { print, showProgress } from '../print.ts';
import { EXIT, signal } from '../session.ts';

export const command: CommandDefinition = {
  description: 'test the GPU against the CPU, and learn which is the faster',
  examples: ['check', 'check --adapter nvidia --json'],
  flags: [
    group('What to check', [
      flag('--adapter <NAME>', 'part of the name of one from `webeigs devices` (default: all GPUs)'),
      flag('--threads <N>', 'threads of the CPU engine (default: one a core)', wholeNumber(1)),
      flag('--seconds <S>', 'about how long to take for each adapter (default: 60)', positiveNumber),
    ]),
    outputFlags(),
  ],
  action: check,
};

async function check(flags: CheckOptions & OutputFlags): Promise<void> {
  const { checkMachine } = await import('../../apps/check/index.ts');
  const { reportOf, verdictOf } = await import('../../apps/check/report.ts');
  const options = pick(flags, 'adapter', 'threads', 'seconds');
  const result = await checkMachine({ ...options, signal, onProgress: showProgress });

  const { deno, node } = process.versions;
  const machine = `${process.platform} ${release()} ${process.arch}, ${cpus()[0]?.model.trim() ?? 'unknown processor'}`;
  const system = `${deno ? `Deno ${deno}` : `Node ${node}`}, ${machine}`;
  present({ verdict: verdictOf(result), system, ...result }, flags, () => print(reportOf(result, system)));
  if (result.adapters.some(({ status }) => status === 'wrong')) process.exitCode = EXIT.machine;
}
