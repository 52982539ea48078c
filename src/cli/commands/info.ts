import { formatBytes } from '../../errors.ts';
import type { MatrixSummary } from '../../sparse/summary.ts';
import type { CommandDefinition } from '../command.ts';
import { INPUT_HELP, loadInput, READER_FLAGS, type ReaderFlags } from '../input.ts';
import { type OutputFlags, outputFlags, present } from '../output.ts';
import { counted, printTable } from '../print.ts';

export const command: CommandDefinition = {
  description: 'describe a matrix: size, symmetry, bounds',
  argument: ['<INPUT>', INPUT_HELP],
  examples: ['info gallery:anderson:10', 'info model.mat --variable K --json'],
  flags: [outputFlags(), READER_FLAGS],
  action: info,
};

async function info(input: string, flags: ReaderFlags & OutputFlags): Promise<void> {
  const { matrix } = await loadInput(input, flags);
  const { summarise } = await import('../../sparse/summary.ts');
  present(summarise(matrix), flags, (summary) => printTable(describe(summary), 'll'));
}

function describe(summary: MatrixSummary): string[][] {
  const { rows, cols, entries, explicitZeros, complex, symmetric, bytes, rowLengths, magnitudes } = summary;
  const short = (value: number): number => Number(value.toPrecision(6));
  const span = (ends?: readonly number[]): string | undefined => ends?.map(short).join(' to ');
  const zeros = explicitZeros > 0 ? ` (${counted(explicitZeros, 'zero')})` : '';
  const lines = {
    size: `${rows} x ${cols}, ${complex ? 'complex' : 'real'}`,
    [complex ? 'Hermitian' : 'symmetric']: symmetric ? 'yes' : 'no',
    stored: `${counted(entries, 'entry', 'entries')}${zeros} in ${formatBytes(bytes)}`,
    'entries a row': `${span(rowLengths)}, ${Number((entries / rows).toPrecision(3))} on average`,
    magnitudes: span(magnitudes),
    diagonal: span(summary.diagonal),
    bandwidth: String(summary.bandwidth),
    components: summary.components?.toString(),
    'spectrum within': span(summary.bounds),
  };
  return Object.entries(lines).filter((line): line is [string, string] => line[1] !== undefined);
}
