// Results go to stdout. Progress goes to stderr, and only to a terminal.

import { toJson } from '../io/write-text.ts';
import type { Progress } from '../request/types.ts';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;
const ERASE_LINE = '\r\x1b[K';

/** The keys of a result that belong in a file, and not on the screen. */
const BULKY = /^((vectors|left|right)(Imag)?|mesh)$/;

let isProgressShown = false;
// Starting from now spares a quick command the flicker.
let lastDrawn = performance.now();

/** Text on one line, without the control characters by which a file's content could drive a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}

export function clearProgress(): void {
  if (isProgressShown) process.stderr.write(ERASE_LINE);
  isProgressShown = false;
}

/** Shows what is going on, with a bar if `fraction` is given, until the next call or the next output. */
export function showProgress(text: string, fraction?: number): void {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb' || performance.now() - lastDrawn < REDRAW_MS) return;
  const filled = Math.round(BAR_WIDTH * Math.min(1, Math.max(0, fraction || 0)));
  const bar = fraction === undefined ? '' : `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] `;
  // A line that wrapped could not be erased.
  process.stderr.write(ERASE_LINE + printable(bar + text).slice(0, (process.stderr.columns || 80) - 1));
  isProgressShown = true;
  lastDrawn = performance.now();
}

/** A solver's `onProgress`. */
export function showSolverProgress({ phase, iteration, converged, wanted, residual }: Progress): void {
  const worst = Number.isFinite(residual) ? `, residual ${residual.toExponential(1)}` : '';
  const detail = phase === 'preparing' ? '' : ` ${converged}/${wanted}, step ${iteration}${worst}`;
  showProgress(phase + detail, converged / wanted);
}

export function print(text = ''): void {
  clearProgress();
  process.stdout.write(`${text}\n`);
}

/** One object on one line, with typed arrays as arrays. */
export function printJson(result: object): void {
  print(toJson(Object.fromEntries(Object.entries(result).filter(([key]) => !BULKY.test(key)))));
}

/** Rows of cells in columns. `alignment` has an l or an r for each; those that it leaves out go right. */
export function printTable(rows: readonly (readonly (string | number)[])[], alignment = ''): void {
  const cells = rows.map((row) => row.map((cell) => printable(String(cell))));
  const widths: number[] = [];
  for (const row of cells) for (const [j, cell] of row.entries()) widths[j] = Math.max(widths[j] ?? 0, cell.length);
  const pad = (cell: string, j: number): string =>
    alignment[j] === 'l' ? cell.padEnd(widths[j]) : cell.padStart(widths[j]);
  print(cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n'));
}

/** With two digits of exponent, so that a column of them lines up. */
export function scientific(value: number, decimals = 1): string {
  return value.toExponential(decimals).replace(/(?<=e[+-])\d$/, '0$&');
}

/** A column of values in one notation, so that their decimal points line up: 13 digits of the largest. */
export function formatValues(values: ArrayLike<number>): string[] {
  const list = Array.from(values);
  const largest = list.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const isLost = (value: number): boolean => Math.abs(value) < 1e-4 * largest && Math.abs(value) > 1e-13 * largest;
  if (largest >= 1e9 || largest < 1e-3 || list.some(isLost)) return list.map((value) => scientific(value, 12));
  const decimals = 12 - Math.floor(Math.log10(largest));
  return list.map((value) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, ''));
}

export function formatSeconds(seconds: number): string {
  return `${seconds.toPrecision(seconds < 999 ? 3 : 6)} s`;
}

/** 1 and 'pair' give '1 pair'; 1200 gives '1,200 pairs'. */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : plural}`;
}

/** Ascending numbers with their runs shortened, as in 0-3, 7. */
export function listed(numbers: readonly number[]): string {
  const starts = numbers.filter((x, i) => numbers[i - 1] !== x - 1);
  const ends = numbers.filter((x, i) => numbers[i + 1] !== x + 1);
  return starts.map((start, i) => (start === ends[i] ? start : `${start}-${ends[i]}`)).join(', ');
}
