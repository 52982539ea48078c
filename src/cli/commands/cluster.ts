import { writeAtomically } from '../../host/node/files.ts';
import { formatOf } from '../../io/write-result.ts';
import { csvText, encodeText, toJson } from '../../io/write-text.ts';
import { type CommandDefinition, flag, group, pick, wholeNumber } from '../command.ts';
import { SOLVER_FLAGS, type SolverFlags, solverOptions } from '../flags.ts';
import { INPUT_HELP, loadInput, READER_FLAGS, type ReaderFlags } from '../input.ts';
import { checkOutput, type OutputFlags, outputFlags, present } from '../output.ts';
import { counted, print, printTable } from '../print.ts';

const FORMATS = ['csv', 'json'];
const NODES_SHOWN = 8;

interface Membership {
  readonly nodes: readonly string[];
  readonly labels: Int32Array;
  readonly modularity: number;
}

export const command: CommandDefinition = {
  description: 'divide a graph into communities',
  argument: ['<GRAPH>', INPUT_HELP],
  examples: ['cluster gallery:sbm:2000:5 --k 5', 'cluster friends.txt --k 12 --out groups.csv'],
  flags: [
    group('The problem', [flag('-k, --k <K>', 'how many clusters', wholeNumber(1)).makeOptionMandatory()]),
    outputFlags(FORMATS),
    SOLVER_FLAGS,
    READER_FLAGS,
  ],
  action: cluster,
};

function printClusters({ nodes, labels, modularity }: Membership, k: number): void {
  const clusters = Array.from({ length: k }, (): string[] => []);
  for (const [i, label] of labels.entries()) clusters[label].push(nodes[i]);
  const sample = (members: string[]): string =>
    members.slice(0, NODES_SHOWN).join(', ') + (members.length > NODES_SHOWN ? ', ...' : '');
  const rows = clusters.map((members, label) => [label, members.length, sample(members)]);
  printTable([['cluster', 'size', 'nodes'], ...rows], 'rrl');
  print(`\n${counted(nodes.length, 'node')} in ${counted(k, 'cluster')}, with modularity ${modularity.toFixed(3)}.`);
  if (clusters.some(({ length }) => length > NODES_SHOWN)) print('--out FILE.csv or --json gives every node.');
}

function* csv({ nodes, labels }: Membership): Generator<string> {
  yield 'node,cluster\n';
  for (const [i, node] of nodes.entries()) yield `${csvText(node)},${labels[i]}\n`;
}

async function cluster(input: string, flags: { k: number } & ReaderFlags & SolverFlags & OutputFlags): Promise<void> {
  await checkOutput(flags.out, FORMATS, [input]);
  const { matrix } = await loadInput(input, flags);
  const { spectralClustering } = await import('../../apps/graph/clustering.ts');
  const { solve, ...found } = await spectralClustering(matrix, { k: flags.k, ...solverOptions(flags) });

  const nodes = matrix.names ?? Array.from({ length: matrix.rows }, (_, i) => String(i + 1));
  const result = { nodes, ...found, ...(solve && pick(solve, 'values', 'backend', 'adapter', 'method')) };
  const whole = present(result, flags, () => printClusters(result, flags.k));
  if (flags.out === undefined) return;
  const text = formatOf(flags.out, FORMATS) === 'csv' ? csv(whole) : [`${toJson(whole)}\n`];
  await writeAtomically(flags.out, encodeText(text));
}
