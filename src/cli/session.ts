// The life of the process: how it reports a failure, how it is interrupted, and the code it exits with.
import { Command, CommanderError } from 'commander';
import { type ErrorCode, WebeigsError } from '../errors.ts';
import { clearProgress, printable } from './print.ts';
import { explainUsage } from './usage.ts';

export const EXIT = { machine: 1, input: 2, notConverged: 3, interrupted: 130 } as const;
const MACHINE_FAULTS: readonly ErrorCode[] = ['NO_ADAPTER', 'DEVICE_LOST', 'OUT_OF_MEMORY', 'GPU_VALIDATION'];
/** How long work that does not heed the signal may hold up a Ctrl-C. */
const GRACE_MS = 1500;

/** The library's names that no flag spells in the same way. */
const SPELLINGS = new Map([
  ["completeness: 'proved'", '--prove'],
  ['header: false', '--no-header'],
  ['eigsh', 'webeigs solve'],
  ['readMatrix', 'webeigs solve'],
  ['readMesh', 'webeigs modes'],
  ['readGmsh', 'webeigs fem'],
  ['svds', 'webeigs svd'],
  ['countEigenvalues', 'webeigs count'],
  ['spectralDensity', 'webeigs density'],
]);

const interruption = new AbortController();
/** Fires on Ctrl-C. Pass it to everything that takes a `signal`. */
export const signal = interruption.signal;

let running: Command | undefined;

/** A message of the library, with each option that it names in backticks turned into the running command's flag. */
function withFlags(message: string): string {
  return message.replace(/`(\w+)(?:: ([^`]+))?`/g, (quoted, name: string, value?: string) => {
    const spelling = SPELLINGS.get(quoted.slice(1, -1));
    const flag = running?.options.find((option) => option.attributeName() === name)?.long;
    if (spelling || !flag) return spelling ?? quoted;
    return value === undefined || value === 'true' ? flag : `${flag} ${value.replace(/['[\] ]/g, '')}`;
  });
}

function report(label: string, message: string): void {
  clearProgress();
  process.stderr.write(`${label}: ${printable(withFlags(message))}\n`);
}

/** What has been printed as a warning so far, such as what the readers assumed. */
export const earlierWarnings: string[] = [];

export function printWarnings(warnings: readonly string[]): void {
  earlierWarnings.push(...warnings);
  for (const warning of warnings) report('warning', warning);
}

/** Prints a result's warnings, and makes the exit code 3 if it did not converge. */
export function conclude(result: { readonly warnings?: readonly string[]; readonly converged?: boolean }): void {
  printWarnings(result.warnings ?? []);
  if (result.converged === false) process.exitCode = EXIT.notConverged;
}

/** Reports an error, and returns the exit code for it. */
function fail(error: unknown, command: Command): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    // Without a command, the help has been printed in place of a message.
    if (error.code !== 'commander.help') report('error', explainUsage(error, command));
    return EXIT.input;
  }
  if (error instanceof WebeigsError) {
    report('error', error.message);
    return MACHINE_FAULTS.includes(error.code) ? EXIT.machine : EXIT.input;
  }
  report('error', `${error}${process.env.WEBEIGS_DEBUG ? '' : ' (set WEBEIGS_DEBUG=1 to see where)'}`);
  if (process.env.WEBEIGS_DEBUG) console.error(error);
  return EXIT.machine;
}

function exitInterrupted(): never {
  clearProgress();
  process.stderr.write('Interrupted.\n');
  process.exit(EXIT.interrupted);
}

function handleSignalsAndPipes(): void {
  process.once('SIGINT', () => {
    process.exitCode = EXIT.interrupted;
    interruption.abort();
    setTimeout(exitInterrupted, GRACE_MS).unref();
  });
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      // A reader that leaves early, as `head` does, is no failure, and files are still to be written.
      if (error.code === 'EPIPE' || stream === process.stderr) return;
      report('error', `Cannot write the output: ${error.message}.`);
      process.exitCode = EXIT.machine;
    });
  }
}

/** Runs the command line. `define` is called once the settings that commands inherit are in place. */
export async function runProgram(define: (program: Command) => void): Promise<void> {
  handleSignalsAndPipes();
  const program = new Command()
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .hook('preSubcommand', (_, command) => {
      running = command;
    });
  define(program);
  try {
    await program.parseAsync();
  } catch (error) {
    if (!signal.aborted) process.exitCode = fail(error, running ?? program);
  }
  if (signal.aborted) exitInterrupted();
}
