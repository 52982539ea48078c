// Text with no signature: an edge list, triplets, a dense matrix or a METIS graph. docs/formats.md states the rules.

import { type ByteStream, readAll } from '../bytes.ts';
import { refuseForeign } from '../foreign.ts';
import { invalidFile } from '../limits.ts';
import type { NamedMatrix, Reading } from '../reader.ts';
import { quote } from '../text.ts';
import { readDense, tryDense } from './dense.ts';
import { readEdges } from './edges.ts';
import { asEntries, type EntryTable } from './entries.ts';
import { BIPARTITE_COMMENT, EDGE_LIST_COMMENT, findLayout, isNumeric, keyword } from './layout.ts';
import { readMetis, tryMetis } from './metis.ts';
import { readTriplets } from './triplets.ts';

export async function readTable(text: ByteStream, reading: Reading): Promise<NamedMatrix> {
  if (!reading.format) refuseForeign(await text.peek(4096));
  const bytes = await readAll(text, reading.maxBytes);
  if (reading.format === 'metis') return readMetis(bytes, reading);
  const graph = reading.format ? undefined : tryMetis(bytes, reading);
  if (graph) return graph;

  const table = findLayout(bytes, reading);
  if (reading.format === 'dense') return readDense(table, reading);
  const dense = reading.format ? undefined : tryDense(table, reading);
  if (dense) return dense;
  if (table.width < 2) throw invalidFile(`it has one column (${quote(table.sample[0][0])} ...), which makes no matrix`);
  const entries = asEntries(table, reading);
  if (!reading.format && BIPARTITE_COMMENT.test(table.comments)) {
    reading.warn('it is bipartite, so the rows of the matrix are its first nodes and the columns its second');
    return readTriplets({ ...entries, shape: entries.scan.greatest }, { ...reading, indexBase: 1 });
  }
  const format = reading.format ?? edgesOrTriplets(entries, reading);
  return format === 'triplets' ? readTriplets(entries, reading) : readEdges(entries, reading);
}

function edgesOrTriplets(table: EntryTable, reading: Reading): 'edges' | 'triplets' {
  const { header, namedEnds, comments, ends, numeric, weight, shape, scan, sample } = table;
  if (header && namedEnds) {
    return numeric[ends[0]] && /^(i|rows?)$/.test(keyword(header[ends[0]])) ? 'triplets' : 'edges';
  }
  if (EDGE_LIST_COMMENT.test(comments) || reading.directed || reading.unweighted) return 'edges';
  if (!ends.every((k) => numeric[k])) return 'edges';
  if (shape && shape[0] !== shape[1]) return 'triplets';

  // The diagonal is what tells a matrix from a graph.
  const span = Math.max(...scan.greatest) - scan.least + 1;
  const hasValues = weight !== undefined && isNumeric(sample[sample.length - 1][weight]);
  if (hasValues && scan.diagonal >= Math.max(1, span / 4)) return 'triplets';
  if (scan.stray && isNumeric(scan.stray.text)) {
    const { lineNumber, text } = scan.stray;
    throw invalidFile(`line ${lineNumber}: ${quote(text)} is no index; if it names a node, set \`format: 'edges'\``);
  }
  if (hasValues) {
    const difference = 'which are not mirrored and keep rows without entries';
    reading.warn(`read it as weighted edges; for a matrix's triplets, ${difference}, set \`format: 'triplets'\``);
  }
  return 'edges';
}
