// The plan of a job, as a JSON file. docs/clusters.md describes the format.

import { createHash } from 'node:crypto';
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { writeAtomically } from '#host/files';
import type { Slice, Slicing } from '../../driver/slices.ts';
import { WebeigsError } from '../../errors.ts';
import { readAll } from '../../io/bytes.ts';
import { invalidFile, unsupportedFile } from '../../io/limits.ts';
import { withSource } from '../../io/source.ts';
import type { EigshOptions } from '../../request/types.ts';
import { checksum } from '../../sparse/checksum.ts';
import type { Problem, ProblemFlags } from '../input.ts';

const FORMAT = 'webeigs-plan';
const VERSION = 1;

export interface Plan extends Slicing {
  /** INPUT, and the flags that it was read with. In the file, paths are relative to the plan's folder. */
  readonly input: string;
  readonly flags: ProblemFlags;
  readonly checksums: { readonly matrix: string; readonly mass?: string };
  readonly options: Pick<EigshOptions, 'method' | 'completeness' | 'maxIterations' | 'seed'>;
  /** The name of each row, if the input has them. */
  readonly names?: readonly string[];
}

export function checksumsOf({ matrix, options }: Problem): Plan['checksums'] {
  return { matrix: checksum(matrix), mass: options.mass && checksum(options.mass) };
}

/** Refuses a problem that is not the one that was planned. */
export function requirePlanned(plan: Plan, problem: Problem): void {
  const found = checksumsOf(problem);
  for (const key of ['matrix', 'mass'] as const) {
    if (found[key] === plan.checksums[key]) continue;
    const sums = `its checksum is ${found[key] ?? 'none'}, not ${plan.checksums[key] ?? 'none'}`;
    throw new WebeigsError('INVALID_MATRIX', `The ${key} is not the plan's: ${sums}. Restore the file, or plan again.`);
  }
}

/** What ties a part to its plan: a digest of all that decides the answer, and so not of where the files are. */
export function idOf({ checksums, flags, options, smallest, largest, tol, slices }: Plan): string {
  const problem = [checksums.matrix, checksums.mass, flags.laplacian, flags.symmetrize];
  const work = [smallest, largest, tol, options.method, options.completeness, slices.map((s) => [s.interval, s.tol])];
  return createHash('sha256')
    .update(JSON.stringify([problem, work]))
    .digest('hex')
    .slice(0, 16);
}

/** The plan with its paths changed. Built-in problems and URLs are not paths. */
function relocated(plan: Plan, move: (path: string) => string): Plan {
  const moved = (input: string): string => (/^(gallery:|(https?|file):\/\/|data:)/i.test(input) ? input : move(input));
  const { mass } = plan.flags;
  return { ...plan, input: moved(plan.input), flags: { ...plan.flags, mass: mass && moved(mass) } };
}

/** The folder of a path, with no symbolic link in it. Only from there does `..` lead where the path's text says. */
function realFolderOf(path: string): string {
  return existsSync(dirname(path)) ? realpathSync.native(dirname(path)) : dirname(path);
}

/** Where a plan lies, or will once it is written: its own name may be a link too. */
function homeOf(plan: string): string {
  return realFolderOf(statSync(plan, { throwIfNoEntry: false })?.isFile() ? realpathSync.native(plan) : plan);
}

export async function writePlan(path: string, plan: Plan): Promise<void> {
  const stored = relocated(plan, (file) => relative(homeOf(path), join(realFolderOf(file), basename(file))));
  // An infinite end becomes null.
  await writeAtomically(path, `${JSON.stringify({ format: FORMAT, version: VERSION, ...stored }, null, 2)}\n`);
}

function parseSlice(slice: Slice): Slice {
  const interval = [slice?.interval?.[0] ?? -Infinity, slice?.interval?.[1] ?? Infinity] as const;
  const numbers = [...interval, slice?.tol, slice?.expected].every((value) => typeof value === 'number');
  if (!numbers || slice.interval?.length !== 2 || interval[0] > interval[1]) throw invalidFile('a slice is damaged');
  return { ...slice, interval };
}

function parsePlan(text: string): Plan {
  let stored: Plan & { format?: string; version?: number };
  try {
    stored = JSON.parse(text);
  } catch {
    throw invalidFile('it is not JSON; give the file that `webeigs plan` wrote');
  }
  if (stored?.format !== FORMAT) throw invalidFile('it is not a plan; give the file that `webeigs plan` wrote');
  if (stored.version !== VERSION) {
    throw unsupportedFile(`it is a plan of version ${stored.version}, and this webeigs reads version ${VERSION}`);
  }
  const { input, flags, checksums, options, tol, slices } = stored;
  const texts = [input, flags?.mass ?? '', checksums?.matrix].every((value) => typeof value === 'string');
  if (!texts || !flags || !options || typeof tol !== 'number' || !Array.isArray(slices) || slices.length === 0) {
    throw invalidFile('part of the plan is missing; plan again');
  }
  const parsed = slices.map(parseSlice);
  const ascending = (stored.largest ? [...parsed].reverse() : parsed).map(({ interval }) => interval);
  if (
    !ascending.slice(1).every(([lo, hi], i) => ascending[i][0] < lo && lo < ascending[i][1] && ascending[i][1] < hi)
  ) {
    throw invalidFile('its slices are out of order, or do not overlap; plan again');
  }
  return { ...stored, slices: parsed };
}

export function readPlan(path: string): Promise<Plan> {
  return withSource(path, {}, async (bytes) => {
    const plan = parsePlan(new TextDecoder().decode(await readAll(bytes)));
    return relocated(plan, (file) => {
      // Some stored plans count from their path as it was spelt.
      const places = [homeOf(path), dirname(path)].map((folder) => resolve(folder, file));
      return places.find((place) => existsSync(place)) ?? places[0];
    });
  });
}
