import { basename } from 'node:path';
import type { Command } from 'commander';
import { version } from '../../package.json';
import { GALLERY_FORMS } from '../apps/gallery.ts';
import type { CommandDefinition } from './command.ts';

const modules = import.meta.glob<{ command: CommandDefinition }>('./commands/*.ts', { eager: true });

/** The help lists these commands first, in this order. */
const ORDER = [
  'solve',
  'count',
  'density',
  'svd',
  'cluster',
  'modes',
  'fem',
  'plan',
  'run',
  'merge',
  'info',
  'devices',
];

function examples(...lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  webeigs ${line}`).join('\n')}`;
}

/** Gives the program its name, its help, and a command for each file in commands/. */
export function defineProgram(program: Command): void {
  program
    .name('webeigs')
    .description('Eigenpairs of large sparse symmetric matrices, on WebGPU or the CPU.')
    .version(version)
    .addHelpText(
      'after',
      () => `\nBuilt-in problems, in place of a file:${GALLERY_FORMS.map((form) => `\n  gallery:${form}`).join('')}`,
    )
    .addHelpText(
      'after',
      examples(
        'solve gallery:laplacian3d:20 --smallest 10',
        'solve stiffness.mtx --mass mass.mtx --smallest 20 --out modes.npz',
        'cluster friends.txt --k 4',
        'modes bunny.obj --k 12 --out modes.vtk',
        'fem lshape --k 3',
        'help solve',
      ),
    );
  const paths = new Set([...ORDER.map((name) => `./commands/${name}.ts`), ...Object.keys(modules)]);
  for (const path of paths) {
    const definition = modules[path].command;
    const command = program.command(basename(path, '.ts')).description(definition.description);
    if (definition.argument) command.argument(...definition.argument);
    for (const option of definition.flags.flat()) command.addOption(option);
    command.addHelpText('after', examples(...definition.examples)).action(definition.action);
  }
}
