// INPUT: a file, a URL, `-` for standard input, or a built-in problem.

import { InvalidArgumentError } from 'commander';
import { GALLERY_FORMS, type GalleryProblem, gallery } from '../apps/gallery.ts';
import { WebeigsError } from '../errors.ts';
import { parseNumber } from '../io/number.ts';
import { type NamedMatrix, type ReadOptions, TABLE_FORMATS } from '../io/reader.ts';
import type { Source } from '../io/source.ts';
import { invalid } from '../request/checks.ts';
import type { ProblemOptions } from '../request/types.ts';
import { flag, group, pick } from './command.ts';
import { showProgress } from './print.ts';
import { printWarnings, signal } from './session.ts';

export const INPUT_HELP = 'a matrix or graph file, - for standard input, or a problem such as gallery:laplacian3d:20';

export type ReaderFlags = Omit<ReadOptions, 'signal'>;

function indexBase(text: string): number {
  if (text === '0' || text === '1') return Number(text);
  throw new InvalidArgumentError('It must be 0 or 1.');
}

function byteCount(text: string): number {
  const [, digits, prefix = ''] = /^(.*?) ?(?:([KMGT])(?:i?B)?)?$/is.exec(text) ?? [];
  const bytes = parseNumber(digits) * 1024 ** ['', 'K', 'M', 'G', 'T'].indexOf(prefix.toUpperCase());
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError('It must be a size, such as 500M or 16G.');
}

export const READER_FLAGS = group('Reading (needed only where a file is ambiguous)', [
  flag('--variable <NAME>', 'which array of a .mat, .npz or HDF5 file, or file of an archive'),
  flag('--format <NAME>', 'what a plain table is').choices(TABLE_FORMATS),
  flag('--index-base <0|1>', 'the index of the first row', indexBase),
  flag('--header', "a table's first row names its columns"),
  flag('--no-header', "a table's first row is data"),
  flag('--directed', 'keep the directions of an edge list'),
  flag('--unweighted', 'give every edge of an edge list the weight 1'),
  flag('--mirror', 'the file holds one triangle: fill in the other'),
  flag('--max-bytes <SIZE>', 'the most that a file may expand to (default: 4G)', byteCount),
]);

export function readerOptions(flags: ReaderFlags): ReaderFlags {
  return pick(flags, 'variable', 'format', 'indexBase', 'header', 'directed', 'unweighted', 'mirror', 'maxBytes');
}

export interface ProblemFlags extends ReaderFlags, Pick<ProblemOptions, 'laplacian' | 'symmetrize'> {
  mass?: string;
  massVariable?: string;
}

export const PROBLEM_FLAGS = group('The problem', [
  flag('--mass <FILE>', 'solve K x = lambda M x, with M from FILE'),
  flag('--mass-variable <NAME>', 'the array that is M, in FILE or else in INPUT'),
  flag('--laplacian <KIND>', 'read INPUT as edge weights, and use its Laplacian').choices(['plain', 'normalized']),
  flag('--symmetrize', 'use (A + A^T)/2 if A is not symmetric'),
]);

/** What a file argument names. */
export function sourceOf(argument: string): Source {
  if (argument === '') throw invalid('The name of an input is empty; give a file.');
  if (argument !== '-') return argument;
  if (process.stdin.isTTY) throw invalid('- reads standard input: pipe a file into it.');
  return process.stdin;
}

/** For the failure to read `argument`: if that is a built-in problem without its prefix, the message says so. */
export function suggestGallery(argument: string): (error: WebeigsError) => never {
  const nameOf = (spec: string): string => spec.split(':')[0];
  return (error) => {
    if (error.code === 'FILE_ACCESS' && GALLERY_FORMS.map(nameOf).includes(nameOf(argument))) {
      error.message += ` For the built-in problem, write gallery:${argument}.`;
    }
    throw error;
  };
}

/** A built-in problem, or a file's matrix in the same shape. */
export interface Input extends GalleryProblem {
  readonly matrix: NamedMatrix;
}

export async function loadInput(argument: string, flags: ReaderFlags): Promise<Input> {
  showProgress(`loading ${argument}`);
  if (argument.startsWith('gallery:')) return gallery(argument, { signal });
  const { readMatrix } = await import('../io/read-matrix.ts');
  const matrix = await readMatrix(sourceOf(argument), { ...readerOptions(flags), signal }).catch(
    suggestGallery(argument),
  );
  printWarnings(matrix.warnings);
  return { matrix };
}

export interface Problem extends Input {
  /** To spread into the options of `eigsh` and its siblings. */
  readonly options: Pick<ProblemOptions, 'laplacian' | 'symmetrize'> &
    Pick<GalleryProblem, 'mass' | 'constraints' | 'nearNull'>;
}

export async function loadProblem(argument: string, flags: ProblemFlags): Promise<Problem> {
  const massArgument = flags.mass ?? (flags.massVariable === undefined ? undefined : argument);
  if (argument === '-' && massArgument === '-') {
    throw invalid('Standard input can be read once: give the matrix or the mass as a file.');
  }
  const input = await loadInput(argument, flags);
  const options = { ...pick(input, 'mass', 'constraints', 'nearNull'), ...pick(flags, 'laplacian', 'symmetrize') };
  if (massArgument === undefined) return { ...input, options };

  const mass = await loadInput(massArgument, { ...flags, variable: flags.massVariable }).catch((error) => {
    if (error instanceof WebeigsError) error.message = error.message.replace('`variable`', '`massVariable`');
    throw error;
  });
  return { ...input, options: { ...options, mass: mass.matrix } };
}
