// How the kernels that include lanes.wgsl spread their work. On an emulator every item has one lane.
import type { Constants } from './preprocess.ts';
import type { Stream } from './stream.ts';

/** The workgroup of the reductions on hardware: the largest that compatibility mode allows. */
export const REDUCTION_WORKGROUP = 128;

export const powerOfTwoBelow = (x: number): number => 2 ** (31 - Math.clz32(Math.max(1, x)));
export const powerOfTwoAbove = (x: number): number => 2 ** (32 - Math.clz32(Math.max(1, Math.ceil(x)) - 1));

/** The `team_bits` and `lane_bits` for items of which `neighbours` in a row read neighbouring addresses. */
export function laneBits(workgroup: number, lanes: number, neighbours: number): [team: number, lane: number] {
  return [Math.log2(Math.min(workgroup / lanes, powerOfTwoBelow(neighbours))), Math.log2(lanes)];
}

/** The workgroup of a reduction, and the constants that include/lanes.wgsl needs. */
export function reductionConstants({ shapes, engine }: Stream): Constants {
  if (!shapes.hardware) return { WORKGROUP: shapes.workgroup, COOPERATIVE: 0, SUBGROUP: 0 };
  return { WORKGROUP: REDUCTION_WORKGROUP, COOPERATIVE: 1, SUBGROUP: engine.subgroupSize };
}

/** A sum over rows, cut into runs that are added in a second stage if there are several. */
export interface Runs {
  readonly runs: number;
  readonly runLength: number;
  readonly lanes: number;
}

export function inRuns(rows: number, lanes: number, terms: number): Runs {
  return { runs: Math.max(1, Math.ceil(rows / (lanes * terms))), runLength: lanes * terms, lanes };
}
