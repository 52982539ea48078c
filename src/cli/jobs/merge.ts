import { WebeigsError } from '../../errors.ts';
import { allocateVectors, type Eigenvalues, joinShares, Seams, type SliceResult } from '../../slicing/join.ts';
import { listed } from '../print.ts';
import { type Fault, type Part, partPath, readPart, readVectors } from './part-file.ts';
import { idOf, type Plan } from './plan-file.ts';

const FAULTS: Record<Fault, string> = { missing: 'missing', damaged: 'damaged', foreign: 'from another plan' };

/** Every part of a plan, or an error that names each one that is not there. */
async function readParts(plan: Plan, folder: string): Promise<Part[]> {
  const id = idOf(plan);
  const parts: (Part | Fault)[] = [];
  for (const slice of plan.slices.keys()) parts.push(await readPart(partPath(folder, slice), id, slice));
  const faults = Object.entries(FAULTS).flatMap(([fault, words]) => {
    const slices = [...parts.keys()].filter((slice) => parts[slice] === fault);
    const [noun, verb] = slices.length === 1 ? ['slice', 'is'] : ['slices', 'are'];
    return slices.length > 0 ? `${noun} ${listed(slices)} ${verb} ${words}` : [];
  });
  if (faults.length === 0) return parts as Part[];
  const remedy = `${parts.includes('foreign') ? "Remove the other plan's parts, then run" : 'Run'} the plan again`;
  throw new WebeigsError('INVALID_FILE', `Cannot merge ${folder}: ${faults.join('; ')}. ${remedy}.`);
}

export interface Merged {
  readonly summary: Eigenvalues;
  /** Reads each part's share of the vectors straight into its place. */
  readVectors(): Promise<{ vectors: Float64Array; vectorsImag?: Float64Array }>;
}

export async function mergeParts(plan: Plan, folder: string): Promise<Merged> {
  const parts = await readParts(plan, folder);
  const seams = new Seams(plan);
  const shares: SliceResult[] = parts.map(({ summary }) => seams.share(summary));
  const joined = joinShares(plan, shares);
  const open = [...parts.keys()].filter((slice) => !parts[slice].summary.converged);
  const remedy = 'run the plan again with a higher --max-iterations, which solves no other';
  const advice =
    open.length > 0 ? [`Slice${open.length > 1 ? 's' : ''} ${listed(open)} did not converge; ${remedy}.`] : [];
  const summary = { ...joined, warnings: [...joined.warnings, ...advice] };
  const { rows } = summary;
  const gather = async (imaginary: boolean): Promise<Float64Array> => {
    const all = allocateVectors(rows, summary.values.length, 'leave `out` out, and read the parts themselves');
    let offset = 0;
    for (const i of plan.largest ? [...parts.keys()].reverse() : parts.keys()) {
      const length = rows * shares[i].values.length;
      await readVectors(parts[i], shares[i].start, all.subarray(offset, offset + length), imaginary);
      offset += length;
    }
    return all;
  };
  return {
    summary,
    readVectors: async () => ({
      vectors: await gather(false),
      ...(parts[0].complex && { vectorsImag: await gather(true) }),
    }),
  };
}
