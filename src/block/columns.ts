// Making blocks out of random numbers and out of other blocks.
import { interleaved } from '../dense/complex.ts';
import { type Dense, range } from '../dense/matrix.ts';
import { type Block, type Panel, type Precision, widthOf, withOffsets } from '../engine/engine.ts';
import type { Workspace } from '../engine/workspace.ts';
import { precisionOf, type Space } from './problem.ts';

/** Fresh random columns, each of about unit length. */
export function randomBlock({ ws, rows, meter }: Space, cols: number, precision: Precision): Block {
  const x = ws.block(rows, cols, precision);
  ws.random(x, meter.nextSeed());
  ws.combine(x, Math.sqrt(3 / rows), x, 0);
  return x;
}

/** A copy of some columns of X, by default of all. */
export function pick(ws: Workspace, x: Block, columns = range(0, widthOf(x)), precision = precisionOf(x)): Block {
  if (columns.length === 0) return [];
  const y = ws.block(x[0].rows, columns.length, precision);
  ws.gather(y, x, columns);
  return y;
}

/** X C, as a new block. */
export function rotate(ws: Workspace, x: Block, c: Dense, precision = precisionOf(x)): Block {
  if (c.cols === 0) return [];
  const y = ws.block(x[0].rows, c.cols, precision);
  ws.update(y, x, c);
  return y;
}

/** A copy of X with random columns added, to make at least `cols`. */
export function padded(problem: Space, x: Block, cols: number, precision: Precision): Block {
  const given = widthOf(x);
  const y = randomBlock(problem, Math.max(cols, given), precision);
  const columns = range(0, widthOf(y)).map((j) => (j < given ? j : -1));
  if (given > 0) problem.ws.gather(y, x, columns);
  return y;
}

/** A block of the space's precision, from columns on the host. */
export function toBlock({ ws, precision }: Space, given: Dense): Block {
  const columns = interleaved(given);
  const block = ws.block(columns.rows, columns.cols, precision);
  ws.write(block, columns.data);
  return block;
}

/** Neighbouring panels of a block, and the columns that they hold. */
export interface Group {
  readonly panels: Block;
  readonly columns: readonly number[];
}

/** Two panels with more columns than this make a group each, since the columns of a group share a filter. */
const GROUP_COLUMNS = 64;

/** A block in groups of two panels: enough to give two threads one each, and little enough to need little scratch. */
export function groupsOf(x: Block): Group[] {
  const groups: Group[] = [];
  for (let first = 0, end = 0; first < x.length; ) {
    const pair = x.slice(first, first + 2);
    const panels = widthOf(pair) > GROUP_COLUMNS ? [x[first]] : pair;
    groups.push({ panels, columns: range(end, end + widthOf(panels)) });
    [first, end] = [first + panels.length, end + widthOf(panels)];
  }
  return groups;
}

/** A group less any panel that has no `active` column. */
export function trimmed({ panels, columns }: Group, active: (column: number) => boolean): Group {
  const parts = withOffsets(panels).map(({ panel, offset }) => ({
    panel,
    own: columns.slice(offset, offset + panel.cols),
  }));
  const kept = parts.filter(({ own }) => own.some(active));
  return { panels: kept.map(({ panel }) => panel), columns: kept.flatMap(({ own }) => own) };
}

/** The part of a list, with one entry for each column of a block, that belongs to a group. */
export function partOf(list: Float64Array, { columns }: Group): Float64Array {
  return list.subarray(columns[0], columns[0] + columns.length);
}

/** As `pick`, but it takes over X and frees each panel after its last use, so that it needs no room for both. */
export function take(ws: Workspace, x: Block, columns: readonly number[], precision = precisionOf(x)): Block {
  let live = withOffsets(x).map(({ panel, offset }) => ({ panel, held: range(offset, offset + panel.cols) }));
  const taken: Panel[] = [];
  for (const rest = [...columns]; live.length > 0; ) {
    const positions = live.flatMap(({ held }) => held);
    const next = rest.splice(0, ws.engine.panelWidth(x[0].rows)).map((j) => positions.indexOf(j));
    const panels = live.map(({ panel }) => panel);
    taken.push(...pick(ws, panels, next, precision));
    const needed = new Set(rest);
    const spent = live.filter(({ held }) => !held.some((j) => needed.has(j)));
    ws.free(spent.map(({ panel }) => panel));
    live = live.filter((part) => !spent.includes(part));
  }
  return taken;
}

/** Some columns of X, in ascending order, sharing its panels where it can. Leave the freeing to a scope. */
export function borrow(ws: Workspace, x: Block, columns: readonly number[], precision = precisionOf(x)): Block {
  return withOffsets(x).flatMap(({ panel, offset }) => {
    const own = range(0, panel.cols).filter((j) => columns.includes(offset + j));
    return own.length === panel.cols && panel.precision === precision ? panel : pick(ws, [panel], own, precision);
  });
}
