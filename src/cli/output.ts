// What a command leaves behind: a file, and a result on the screen.

import type { Option } from 'commander';
import { checkWritable, writeAtomically } from '../host/node/files.ts';
import type { PointData, VtkMesh } from '../io/mesh/vtk.ts';
import { formatOf } from '../io/write-result.ts';
import { encodeText } from '../io/write-text.ts';
import type { EigenResult } from '../request/types.ts';
import { flag, group } from './command.ts';
import { counted, formatSeconds, formatValues, print, printJson, printTable, scientific } from './print.ts';
import { conclude, earlierWarnings } from './session.ts';

export interface OutputFlags {
  json?: boolean;
  out?: string;
}

/** `--json`, and `--out` if there are extensions that it takes. */
export function outputFlags(formats: readonly string[] = []): Option[] {
  const extensions = formats.map((format) => `.${format}`).join(', ');
  return group('Output', [
    flag('--json', 'print one JSON object in place of the table'),
    ...(formats.length > 0 ? [flag('-o, --out <FILE>', `write the whole result, as ${extensions}`)] : []),
  ]);
}

/** Call before the work: refuses a path with another extension, one that cannot be written, and any of the inputs. */
export async function checkOutput(
  path: string | undefined,
  formats: readonly string[],
  inputs: readonly (string | undefined)[],
): Promise<void> {
  if (path === undefined) return;
  // The shell may have opened standard input from the very file.
  const files = inputs.filter((input) => input !== undefined).map((input) => (input === '-' ? '/dev/stdin' : input));
  await checkWritable(path, files);
  formatOf(path, formats);
}

/** Prints a result as JSON or by `printText`, and then its warnings. It is returned with the earlier ones too. */
export function present<Result extends object>(
  result: Result & { readonly warnings?: readonly string[] },
  { json }: OutputFlags,
  printText: (result: NoInfer<Result>) => void,
): Result {
  const whole = { ...result, warnings: [...earlierWarnings, ...(result.warnings ?? [])] };
  if (json) printJson(whole);
  else printText(result);
  conclude(result);
  return whole;
}

/** Writes a mesh with a mode for each eigenvalue. `bounds` are further arrays that belong to the whole mesh. */
export async function writeVtk(
  path: string,
  mesh: VtkMesh,
  eigenvalues: Float64Array,
  mode: (i: number) => Float64Array,
  bounds: PointData = {},
): Promise<void> {
  const { namedModes, vtkText } = await import('../io/mesh/vtk.ts');
  const text = vtkText(mesh, namedModes(eigenvalues.length, mode), { eigenvalues, ...bounds });
  await writeAtomically(path, encodeText(text));
}

const COMPLETENESS = {
  proved: 'None is missing (proved).',
  checked: 'None is missing (checked with a fresh random block).',
  unchecked: 'Whether any is missing was not checked.',
};

type Printed = Pick<EigenResult, 'values' | 'residuals' | 'converged'> &
  Partial<Pick<EigenResult, 'errorBounds' | 'completeness' | 'method' | 'backend' | 'adapter' | 'stats'>>;

/** The table of values, and below it how far to trust them and what they cost. */
export function printPairs(result: Printed, noun = 'eigenvalue'): void {
  const { values, residuals, errorBounds, converged, completeness, method, backend, adapter, stats } = result;
  if (values.length > 0) {
    const errors = errorBounds ? [residuals, errorBounds] : [residuals];
    const rows = formatValues(values).map((value, i) => [i + 1, value, ...errors.map((e) => scientific(e[i]))]);
    printTable([['#', noun, 'residual', ...(errorBounds ? ['error bound'] : [])], ...rows]);
    print();
  }
  const found = `${counted(values.length, noun)}${converged ? '' : ', NOT CONVERGED'}.`;
  print(completeness ? `${found} ${COMPLETENESS[completeness]}` : found);
  if (!stats) return;
  const work = stats.matvecs > 0 ? [counted(stats.iterations, 'iteration'), counted(stats.matvecs, 'product')] : [];
  const cost = [...work, formatSeconds(stats.seconds)].join(', ');
  print(`Solved${method ? ` by ${method}` : ''} on ${backend} (${adapter}): ${cost}.`);
}
