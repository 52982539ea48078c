// METIS's graph format: `nodes edges [fmt [ncon]]`, then for each node a line of its neighbours, counting from 1.
import { WebeigsError } from '../../errors.ts';
import { isExactlySymmetric } from '../../sparse/symmetry.ts';
import { Triplets } from '../../sparse/triplets.ts';
import { checkSize, invalidFile } from '../limits.ts';
import type { NamedMatrix, Reading } from '../reader.ts';
import { Line } from '../text.ts';

const HEADER = /^\s*(\d+)\s+(\d+)(?:\s+([01]{1,3})(?:\s+(\d+))?)?\s*$/;

export function readMetis(bytes: Uint8Array, reading: Reading): NamedMatrix {
  const line = new Line(bytes);
  line.advanceToContent();
  const header = HEADER.exec(line.text());
  if (!header) throw line.error('a METIS graph starts with its numbers of nodes and edges, and perhaps fmt and ncon');
  const [nodes, edges] = [Number(header[1]), Number(header[2])];
  const [hasSizes, hasNodeWeights, hasEdgeWeights] = [...(header[3] ?? '').padStart(3, '0')].map(Number);
  const leadingFields = hasSizes + hasNodeWeights * (Number(header[4] ?? 1) || 1);
  checkSize(nodes, nodes, 2 * edges, reading.maxBytes);

  const triplets = new Triplets(nodes, nodes);
  let [node, listed] = [0, 0];
  while (line.advance()) {
    // An empty line is a node without edges, so only a comment is passed over.
    if (line.isSpent() && (line.peek() >= 0 || node === nodes)) continue;
    if (node === nodes) throw line.error(`it has more lines than the ${nodes} nodes that its header promises`);
    for (let k = 0; k < leadingFields; k++) line.number("the node's weight");
    for (; !line.isSpent(); listed++) {
      const neighbour = line.integer('a neighbour');
      if (neighbour < 1 || neighbour > nodes) throw line.error(`the neighbour ${neighbour} is not from 1 to ${nodes}`);
      const weight = hasEdgeWeights ? line.number("an edge's weight") : 1;
      triplets.add(node, neighbour - 1, reading.unweighted ? 1 : weight);
    }
    node++;
  }
  // Editors drop empty lines from the end of a file, so those may be missing; no edge can be.
  if (listed !== 2 * edges) {
    const found = `it lists ${listed} neighbours on ${node} lines`;
    throw invalidFile(
      `${found}, where its METIS header promises ${2 * edges} on ${nodes}, so it is cut short or miscounted`,
    );
  }
  const graph = triplets.toCsr();
  if (isExactlySymmetric(graph)) return { ...graph, names: Array.from({ length: nodes }, (_, i) => `${i + 1}`) };
  throw invalidFile('a METIS graph must list each edge at both its ends, with one weight');
}

/**
 * The graph, if these bytes are METIS. The format has no signature, but a table of another kind all but never meets
 * its counts and its symmetry. And since no other has rows of many widths, a fault in such a file is reported.
 */
export function tryMetis(bytes: Uint8Array, reading: Reading): NamedMatrix | undefined {
  const line = new Line(bytes);
  line.advanceToContent();
  const header = HEADER.exec(line.text());
  if (!header) return undefined;
  const widths = new Set<number>();
  let lines = 0;
  for (; line.advance(); lines++) {
    if (lines < 64 && !line.isSpent()) widths.add(line.text().trim().split(/\s+/).length);
  }
  const isRagged = widths.size >= 3;
  // '5 0' over empty lines is a graph, and alone it is an edge.
  if (!isRagged && 2 * lines < Number(header[1])) return undefined;
  try {
    return readMetis(bytes, reading);
  } catch (error) {
    if (isRagged || !(error instanceof WebeigsError)) throw error;
    return undefined;
  }
}
