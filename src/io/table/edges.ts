import type { CsrMatrix } from '../../sparse/csr.ts';
import { Triplets } from '../../sparse/triplets.ts';
import { checkSize } from '../limits.ts';
import type { NamedMatrix, Reading } from '../reader.ts';
import { isUtf8, quote } from '../text.ts';
import { completePairs } from '../triangles.ts';
import { type EntryTable, entryValue, isIndex, warnOfUnusedColumns } from './entries.ts';
import { rowsOf } from './layout.ts';
import { type Node, NodePositions } from './nodes.ts';

/** The adjacency matrix of an edge list. Its nodes ascend if all are numbers, or else come as they first appear. */
export function readEdges(table: EntryTable, reading: Reading): NamedMatrix {
  const { ends, numeric, shape, scan, weight } = table;
  const positions = new NodePositions(Math.min(Math.max(...scan.greatest) + 1, 8 * scan.count));
  checkSize(shape?.[0] ?? 1, shape?.[0] ?? 1, scan.count, reading.maxBytes);
  // A size line tells of nodes that have no edge.
  const base = reading.indexBase ?? (scan.least === 0 ? 0 : 1);
  for (let k = 0; k < (shape?.[0] ?? 0); k++) positions.of(base + k);

  const rows = rowsOf(table);
  const areNumbers = ends.every((k) => numeric[k]);
  const locate = (k: number): number => {
    const number = areNumbers ? rows.number(k) : Number.NaN;
    const isNumber = isIndex(number) && Number.isSafeInteger(number) && !rows.hasLeadingZero(k);
    const node = isNumber ? number : rows.text(k);
    if (node === '') throw rows.line.error(`field ${k + 1} is empty, and should name a node`);
    return positions.of(node);
  };
  let hashtagLine = 0;
  rows.onComment = (line) => {
    if (!areNumbers && /^[#%][\p{L}\d]/u.test(line.text())) hashtagLine ||= line.lineNumber;
  };
  const triplets = new Triplets(0, 0);
  while (rows.next()) {
    const value = entryValue(rows, table, reading);
    triplets.add(locate(ends[0]), locate(ends[1]), value);
  }
  rows.checkDecimalMarks(reading);
  warnOfUnusedColumns(table, reading);
  if (hashtagLine > 0) reading.warn(`line ${hashtagLine} was taken for a comment; quote a name that starts so`);

  const nodes = positions.finish(triplets);
  triplets.rows = triplets.cols = nodes.length;
  const listed = triplets.toCsr();
  if (weight === undefined) listed.data.fill(1);
  else if (listed.indices.length < scan.count) reading.warn('the weights of its repeated edges were summed');
  warnOfDoubtfulNodes(table, listed, nodes, reading);
  return { ...(reading.directed ? listed : undirected(listed, table, reading)), names: nodes.map(String) };
}

function warnOfDoubtfulNodes(table: EntryTable, listed: CsrMatrix, nodes: readonly Node[], reading: Reading): void {
  const { ends, numeric, scan, header, namedEnds, sample } = table;
  if (ends.every((k) => numeric[k]) && scan.stray) {
    const { lineNumber, text } = scan.stray;
    reading.warn(`its nodes are mostly whole numbers, but line ${lineNumber} has ${quote(text)}, which became a node`);
  }
  const foreign = nodes.find((node) => typeof node === 'string' && /\P{ASCII}/u.test(node));
  if (foreign && !isUtf8(table.bytes)) {
    reading.warn(
      `it is not UTF-8, and was read as Windows-1252; if ${quote(String(foreign))} is wrong, save it as UTF-8`,
    );
  }
  const twins = findLookalikes(nodes);
  if (twins) reading.warn(`${twins.map(quote).join(' and ')} look like one name, but were kept as two nodes`);
  if (reading.header !== undefined || namedEnds || header?.[0] === '') return;
  if (header) {
    reading.warn(`took ${quote(header.join(', '))} for a header; if it is an edge, set \`header: false\``);
    return;
  }
  // The two words of an unknown header look like an edge between two nodes that have no other.
  const isAlone = listed.indptr[2] === 1 && listed.indices.lastIndexOf(1) === 0 && !listed.indices.includes(0);
  if (isAlone && nodes.length > 2 && typeof nodes[0] === 'string') {
    reading.warn(`took ${quote(sample[0].join(', '))} for an edge; if it is a header, set \`header\``);
  }
}

/** Two names that differ only in case, in a kind of blank, or in how Unicode composes a letter. */
function findLookalikes(nodes: readonly Node[]): [string, string] | undefined {
  const seen = new Map<string, string>();
  for (const node of nodes) {
    if (typeof node === 'number') continue;
    const folded = node.normalize('NFKC').toLowerCase();
    const earlier = seen.get(folded);
    if (earlier !== undefined) return [earlier, node];
    seen.set(folded, node);
  }
  return undefined;
}

/** An edge listed in either direction, or in both with one weight, is one undirected edge. */
function undirected(listed: CsrMatrix, { comments }: EntryTable, { warn }: Reading): CsrMatrix {
  const completion = completePairs(listed, 'symmetric');
  if (completion.conflict) {
    warn('some of its edges have another weight in each direction, so it was read as directed');
    return listed;
  }
  const { matrix, once, twice } = completion;
  if (once > 0 && (twice > 0 || /^(% *asym|# *directed)/im.test(comments))) {
    const edges = `${once} of its ${once + twice} edges are listed one way only`;
    warn(`it looks directed (${edges}), and was read as undirected; \`directed\` keeps the directions`);
  }
  return matrix;
}
