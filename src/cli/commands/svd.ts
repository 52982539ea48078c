import { writeAtomically } from '#host/files';
import type { SvdOptions, SvdResult } from '../../api/svds.ts';
import { type CommandDefinition, flag, group, positiveNumber, wholeNumber } from '../command.ts';
import { ENGINE_FLAGS, type EngineFlags, solverOptions } from '../flags.ts';
import { INPUT_HELP, loadInput, READER_FLAGS, type ReaderFlags } from '../input.ts';
import { checkOutput, type OutputFlags, outputFlags, present, printPairs } from '../output.ts';

type SvdFlags = Pick<SvdOptions, 'largest' | 'tol' | 'maxIterations'> & ReaderFlags & EngineFlags & OutputFlags;

const FORMATS = ['npz'];

export const command: CommandDefinition = {
  description: 'find the largest singular values and vectors of a matrix of any shape',
  argument: ['<INPUT>', INPUT_HELP],
  examples: ['svd ratings.mtx --largest 10', 'svd terms.npz --largest 100 --out factors.npz'],
  flags: [
    group('What to find', [
      flag('--largest <K>', 'the K largest singular values', wholeNumber(1)).makeOptionMandatory(),
      flag('--tol <T>', 'residual, relative to the largest value (default: 1e-8)', positiveNumber),
      flag('--max-iterations <N>', 'stop after N outer iterations', wholeNumber(1)),
    ]),
    outputFlags(FORMATS),
    ENGINE_FLAGS,
    READER_FLAGS,
  ],
  action: svd,
};

async function writeFactors(path: string, result: SvdResult, names?: readonly string[]): Promise<void> {
  const { encodeNpz } = await import('../../io/npz.ts');
  const { values, residuals, rows, cols, completeness } = result;
  const k = values.length;
  const arrays = {
    values: { shape: [k], data: values },
    left: { shape: [rows, k], data: result.left, imag: result.leftImag, columnMajor: true },
    right: { shape: [cols, k], data: result.right, imag: result.rightImag, columnMajor: true },
    residuals: { shape: [k], data: residuals },
    converged: { shape: [], data: Int32Array.of(Number(result.converged)) },
  };
  await writeAtomically(path, encodeNpz({ ...arrays, completeness, names }));
}

async function svd(input: string, flags: SvdFlags): Promise<void> {
  await checkOutput(flags.out, FORMATS, [input]);
  const { matrix } = await loadInput(input, flags);
  const { svds } = await import('../../api/svds.ts');
  const result = await svds(matrix, { largest: flags.largest, ...solverOptions(flags) });

  present(result, flags, () => printPairs(result, 'singular value'));
  if (flags.out !== undefined) await writeFactors(flags.out, result, matrix.names);
}
