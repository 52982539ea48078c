import { tabulate } from '../../dense/matrix.ts';
import { checkpoint } from '../../dense/work.ts';
import { randomStream } from '../../random.ts';

/** Points one after another, with `dimensions` coordinates each. */
export interface Points {
  readonly count: number;
  readonly dimensions: number;
  readonly data: Float64Array;
}

/** Lloyd's algorithm finds a local minimum, so the best of several runs is taken. Few take so many sweeps. */
const RESTARTS = 10;
const MAX_SWEEPS = 100;
/** A run ends when a sweep lowers its cost by less than this share. */
const LEAST_GAIN = 1e-5;

/** The squared distance from point i to centre c, or anything of at least `limit` if it is that far. */
function distance({ dimensions, data }: Points, i: number, centres: Float64Array, c: number, limit: number): number {
  let sum = 0;
  for (let d = 0; d < dimensions && sum < limit; d++) {
    const difference = data[i * dimensions + d] - centres[c * dimensions + d];
    sum += difference * difference;
  }
  return sum;
}

function total(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** An index drawn with probability in proportion to its weight. */
function draw(weights: Float64Array, random: () => number): number {
  let left = random() * total(weights);
  for (let i = 0; i < weights.length; i++) {
    left -= weights[i];
    if (left < 0) return i;
  }
  return weights.length - 1;
}

/** Each point's squared distance to its nearest centre, once point `pick` is a centre too. */
function withCentre(points: Points, pick: number, nearest: Float64Array): Float64Array<ArrayBuffer> {
  const distances = new Float64Array(points.count);
  for (let i = 0; i < points.count; i++)
    distances[i] = Math.min(nearest[i], distance(points, i, points.data, pick, nearest[i]));
  return distances;
}

/** Greedy k-means++: each centre is the best of a few points, drawn by their squared distance from the earlier ones. */
function seedCentres(points: Points, k: number, random: () => number): Float64Array {
  const { count, dimensions, data } = points;
  const centres = new Float64Array(k * dimensions);
  let nearest = new Float64Array(count).fill(Infinity);
  for (let c = 0; c < k; c++) {
    let best = nearest;
    let lowest = Infinity;
    for (let trial = 0; trial < (c === 0 ? 1 : 2 + Math.log(k)); trial++) {
      const pick = c === 0 ? Math.floor(random() * count) : draw(nearest, random);
      const distances = withCentre(points, pick, nearest);
      const cost = total(distances);
      if (cost >= lowest) continue;
      [best, lowest] = [distances, cost];
      centres.set(data.subarray(pick * dimensions, (pick + 1) * dimensions), c * dimensions);
    }
    nearest = best;
  }
  return centres;
}

/** Moves each point to its nearest centre, leaves no cluster empty, and returns the sum of squared distances. */
function assign(points: Points, k: number, centres: Float64Array, labels: Int32Array): number {
  const distances = new Float64Array(points.count);
  const sizes = new Int32Array(k);
  const asPoints = { ...points, count: k, data: centres };
  const apart = tabulate(k, k, (a, b) => distance(asPoints, a, centres, b, Infinity)).data;
  for (let i = 0; i < points.count; i++) {
    let nearest = distance(points, i, centres, labels[i], Infinity);
    for (let c = 0; c < k; c++) {
      // By the triangle inequality, a centre twice as far from the point's own as the point is cannot be nearer.
      if (c === labels[i] || apart[c + labels[i] * k] >= 4 * nearest) continue;
      const squared = distance(points, i, centres, c, nearest);
      if (squared >= nearest) continue;
      nearest = squared;
      labels[i] = c;
    }
    distances[i] = nearest;
    sizes[labels[i]]++;
  }
  for (let empty = sizes.indexOf(0); empty >= 0; empty = sizes.indexOf(0)) {
    let farthest = -1;
    for (let i = 0; i < points.count; i++) {
      if (sizes[labels[i]] > 1 && (farthest < 0 || distances[i] > distances[farthest])) farthest = i;
    }
    sizes[labels[farthest]]--;
    sizes[empty]++;
    labels[farthest] = empty;
    distances[farthest] = 0;
  }
  return total(distances);
}

function means({ count, dimensions, data }: Points, k: number, labels: Int32Array): Float64Array {
  const sums = new Float64Array(k * dimensions);
  const sizes = new Int32Array(k);
  for (let i = 0; i < count; i++) {
    sizes[labels[i]]++;
    for (let d = 0; d < dimensions; d++) sums[labels[i] * dimensions + d] += data[i * dimensions + d];
  }
  return sums.map((sum, p) => sum / sizes[Math.floor(p / dimensions)]);
}

/** The cluster of each point, from the best of several runs of Lloyd's algorithm. There must be at least k points. */
export async function kMeans(points: Points, k: number, seed: number, signal?: AbortSignal): Promise<Int32Array> {
  const random = randomStream(seed);
  let best = { labels: new Int32Array(points.count), cost: Infinity };
  for (let run = 0; run < RESTARTS; run++) {
    const labels = new Int32Array(points.count);
    let cost = assign(points, k, seedCentres(points, k, random), labels);
    for (let sweep = 0, before = Infinity; sweep < MAX_SWEEPS && cost < (1 - LEAST_GAIN) * before; sweep++) {
      await checkpoint(signal);
      before = cost;
      cost = assign(points, k, means(points, k, labels), labels);
    }
    if (cost < best.cost) best = { labels, cost };
  }
  return best.labels;
}
