// The numbers in a section of a Gmsh file, which come in the same order as text and in binary.

import type { WebeigsError } from '../errors.ts';
import { viewOf } from './bytes.ts';
import { invalidFile } from './limits.ts';
import type { Line } from './text.ts';

/** Each reader takes the name of the value, for its error. The three differ in width in a binary file. */
export interface GmshValues {
  int(what: string): number;
  size(what: string): number;
  real(what: string): number;
  error(problem: string): WebeigsError;
}

/** Moves to the next word, on this line or a later one. False at the end of the file. */
export function seekWord(line: Line): boolean {
  while (line.peek() < 0) if (!line.advance()) return false;
  return true;
}

export function textValues(line: Line): GmshValues {
  const at = (what: string): Line => {
    if (!seekWord(line)) throw invalidFile(`it ends before ${what}; it may have been cut short`);
    return line;
  };
  const integer = (what: string): number => at(what).integer(what);
  return {
    int: integer,
    size: integer,
    real: (what) => at(what).number(what),
    error: (problem) => line.error(problem),
  };
}

/** Reads from the end of `line`, and moves that end along, so that the text resumes after the last value. */
export function binaryValues(line: Line, sizeBytes: number): GmshValues {
  const view = viewOf(line.bytes);
  const error = (problem: string): WebeigsError => invalidFile(`at byte ${line.end}: ${problem}`);
  const take = (bytes: number, what: string): number => {
    const start = line.end + 1;
    if (start + bytes > view.byteLength) throw invalidFile(`it ends before ${what}; it may have been cut short`);
    line.position = line.end += bytes;
    return start;
  };
  const one = take(4, 'the mark of its byte order');
  const isLittle = view.getInt32(one, true) === 1;
  if (view.getInt32(one, isLittle) !== 1) throw error('the binary data are damaged, as by a transfer in text mode');
  const int = (what: string): number => view.getInt32(take(4, what), isLittle);
  return {
    int,
    size: sizeBytes === 4 ? int : (what) => Number(view.getBigUint64(take(8, what), isLittle)),
    real: (what) => view.getFloat64(take(8, what), isLittle),
    error,
  };
}
