import type { ShapeModes, ShapeModesOptions } from '../../apps/fem/types.ts';
import { type CommandDefinition, flag, group, pick, wholeNumber } from '../command.ts';
import { loadModel, MODEL_FLAGS, type ModelFlags, SHAPE_FORMS } from '../fem-input.ts';
import { SOLVER_FLAGS, type SolverFlags, solverOptions } from '../flags.ts';
import { checkOutput, type OutputFlags, outputFlags, present, writeVtk } from '../output.ts';
import { counted, formatSeconds, formatValues, print, printTable, showProgress } from '../print.ts';

const FORMATS = ['vtk'];
const PASSED_ON = ['k', 'element', 'refinements', 'unknowns', 'enclose', 'twoLevel'] as const;

type FemFlags = ModelFlags & SolverFlags & OutputFlags & Pick<ShapeModesOptions, (typeof PASSED_ON)[number]>;

export const command: CommandDefinition = {
  description: 'find the frequencies of a plane shape, with bounds',
  argument: ['<SHAPE>', `a Gmsh file, - for standard input, or one of ${SHAPE_FORMS}`],
  examples: [
    'fem lshape --k 3 --unknowns 50000',
    'fem polygon:0,0,3,0,0,2 --out modes.vtk',
    'fem square:32 --equation elasticity --material mu=1,lambda=100',
    'fem bracket.msh --scale 0.001 --equation elasticity --material young=2e11,poisson=0.3,density=7850 --hold x=0',
  ],
  flags: [
    group('The problem', [flag('-k, --k <K>', 'how many modes (default: 6)', wholeNumber(1)), ...MODEL_FLAGS]),
    group('The discretisation', [
      flag('--unknowns <N>', 'refine to at least N unknowns (default: 10000, unless SHAPE is a mesh)', wholeNumber(0)),
      flag('--refinements <N>', 'first cut every triangle into four, N times', wholeNumber(0)),
      flag('--element <NAME>', 'whose values to print').choices(['crouzeix-raviart', 'linear', 'edge']),
      flag('--no-enclose', 'leave out the bounds'),
      flag('--two-level', 'solve a cavity by two-level Jacobi-Davidson, with SHAPE as the coarse mesh'),
    ]),
    outputFlags(FORMATS),
    SOLVER_FLAGS,
  ],
  action: fem,
};

function frequenciesOf({ values }: ShapeModes): Float64Array {
  return values.map((value) => Math.sqrt(Math.max(0, value)) / (2 * Math.PI));
}

/** A bound to 9 digits, rounded outwards so that what is printed is still a bound. */
function formatBound(bound: number, outwards: 1 | -1): string {
  const nearest = Number(bound.toPrecision(9));
  if (!Number.isFinite(bound) || outwards * (nearest - bound) >= 0) return nearest.toPrecision(9);
  return (nearest + outwards * 10 ** (Math.floor(Math.log10(Math.abs(bound))) - 8)).toPrecision(9);
}

function printModes(result: ShapeModes): void {
  const { values, lower, upper, mesh, unknowns, element, levels, converged, method, backend, adapter, stats } = result;
  const columns = [
    ['#', ...Array.from(values, (_, i) => i + 1)],
    ['eigenvalue', ...formatValues(values)],
    ...(lower ? [['lower bound', ...Array.from(lower, (bound) => formatBound(bound, -1))]] : []),
    ...(upper ? [['upper bound', ...Array.from(upper, (bound) => formatBound(bound, 1))]] : []),
    ['frequency', ...Array.from(frequenciesOf(result), (frequency) => frequency.toPrecision(6))],
  ];
  printTable(columns[0].map((_, row) => columns.map((cells) => cells[row])));
  print();
  const size = `${counted(mesh.triangles.length / 3, 'triangle')}, ${counted(unknowns, 'unknown')}`;
  print(`${counted(values.length, 'mode')}${converged ? '' : ', NOT CONVERGED'}, by ${element} elements: ${size}.`);
  const work = `${counted(levels.length, 'mesh', 'meshes')}, ${counted(stats.iterations, 'iteration')} on the last`;
  print(`Solved by ${method} on ${backend} (${adapter}): ${work}, ${formatSeconds(stats.seconds)}.`);
}

async function fem(argument: string, flags: FemFlags): Promise<void> {
  await checkOutput(flags.out, FORMATS, [argument]);
  const { DEFAULT_UNKNOWNS, shapeModes } = await import('../../apps/fem/modes.ts');
  const { mesh, isMeshed, ...model } = await loadModel(argument, flags);
  const result = await shapeModes(mesh, {
    unknowns: isMeshed ? 0 : DEFAULT_UNKNOWNS,
    ...model,
    ...pick(flags, ...PASSED_ON),
    ...solverOptions(flags),
    onLevel: ({ unknowns }) => showProgress(`solved with ${counted(unknowns, 'unknown')}`),
  });

  present({ ...result, frequencies: frequenciesOf(result) }, flags, printModes);
  if (flags.out === undefined) return;
  // VTK's readers do not all take "Infinity".
  const bounds = { lower: result.lower ?? [], upper: result.upper?.filter(Number.isFinite) ?? [] };
  await writeVtk(flags.out, result.mesh, result.values, result.mode, bounds);
}
