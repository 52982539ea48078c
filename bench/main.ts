// `npm run bench -- [SUITE ...]`. A suite is a file in suites/ that exports a `description` and `run(bench)`.
import { basename, resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { Bench, type Settings, type Suite } from './harness/bench.ts';

const DEFAULT_SUITES = ['kernels', 'solves'];

const suites = new Map(
  Object.entries(import.meta.glob<Suite>('./suites/*.ts', { eager: true })).map(([path, suite]) => [
    basename(path, '.ts'),
    suite,
  ]),
);

function positive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a positive number.');
}

/** npm starts scripts in the package's folder, and names the user's in INIT_CWD. */
function fromUserFolder(path: string): string {
  return resolve(process.env.INIT_CWD ?? '.', path);
}

const list = [...suites].map(([name, { description }]) => `  ${name.padEnd(10)}${description}`).join('\n');
const program = new Command('npm run bench --')
  .description('Measures webeigs and checks every answer. Prints tables, and writes them to bench/results/ as JSON.')
  .addArgument(
    new Argument('[suites...]', 'what to measure').choices([...suites.keys(), 'all']).default(DEFAULT_SUITES),
  )
  .option(
    '--data <folder>',
    'a folder with reference.json and matrices/; without it, only built-in problems run',
    fromUserFolder,
  )
  .option('--problems <names>', 'only problems whose names contain one of these, separated by commas', (text) =>
    text.split(','),
  )
  .addOption(new Option('--backend <name>', 'only this engine').choices(['cpu', 'webgpu']))
  .option('--adapter <name>', 'part of the name of the WebGPU adapter, such as llvmpipe')
  .option('--threads <count>', 'threads of the CPU engine', positive)
  .option('--repeats <count>', 'runs of a quick solve, of which the fastest counts', positive, 3)
  .option('--dist <folder>', 'for the device suite: the dist folder of another build, to compare with', fromUserFolder)
  .option('--method <names>', 'for the device suite: these methods, separated by commas', (text) => text.split(','))
  .option('--small', 'small problems, to try the harness in seconds')
  .option('--size <factor>', 'scales the rows of the everyday problems', positive)
  .option('--seed <number>', 'draws other everyday problems', positive, 1)
  .option('--no-peers', 'do not run SciPy, SLEPc and Spectra')
  .option('--peer-limit <seconds>', 'stop a peer after this long, and report the time as a bound', positive, 150)
  .option('--python <command>', 'the Python that has SciPy', 'python3')
  .addHelpText('after', `\nSuites:\n${list}`)
  .parse();

const [wanted] = program.processedArgs as [string[]];
for (const name of wanted.includes('all') ? suites.keys() : wanted) {
  const passed = await new Bench(name, program.opts<Settings>()).run(suites.get(name) as Suite);
  if (!passed) process.exitCode = 1;
}
