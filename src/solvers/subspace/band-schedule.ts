// The filters of subspace iteration for eigenvalues inside the spectrum.

import { groupsOf } from '../../block/columns.ts';
import type { Pairs } from '../../block/residuals.ts';
import { subspaceSeconds } from '../../cost/model.ts';
import { range } from '../../dense/matrix.ts';
import { type Band, bandFilter, bandOf } from '../../filters/chebyshev.ts';
import type { Filter, Range } from '../../filters/filter.ts';
import { angleOf, clip, degreeOf, evaluate, extremesOn, fromAngle } from '../../filters/filter.ts';
import { peakFilter } from '../../filters/peak.ts';
import type { Convergence } from '../../spectrum/convergence.ts';
import { cheapestPassband, LEAST_WIDENING, type Passband, passbandFromEnd } from '../passband.ts';
import type { Task } from '../task.ts';
import { mostColumns, type Pass, reductionPerPass, type Schedule, widest, withGuards } from './schedule.ts';

/** degree * passband: the logarithm, roughly, of the peak over the sidelobes. f32 carries no more than the second. */
const OPENING_SHAPE = 10;
const MAX_SHAPE = 17;
const MAX_DEGREE = 200_000;

/** The growth at an offset where the filter's rate is `rate`, over its largest sidelobe. */
const growthOf = (degree: number, rate: number): number => Math.sinh(degree * rate) / (0.25 * degree * rate);

export class BandSchedule implements Schedule {
  columns = 0;
  /** The wanted range, and the passband that the block can hold. */
  private wanted: Range = [0, 0];
  private passband: Band = { middle: 0, half: 0 };
  /** The logarithm of the growth that the weakest wanted direction has had so far. */
  private growth = 0;
  /** The sum of degree * passband over the passes that every column has had; -Infinity once the plan has proved wrong. */
  private guardShape = 0;
  private guardsFrozen = false;
  private last?: { worst: number; reduction: number; wanted: number };

  private constructor(
    private readonly task: Task,
    private readonly bounds: Range,
  ) {}

  static async plan(task: Task): Promise<BandSchedule> {
    const { problem } = task;
    const { dimension } = problem;
    const bounds = await task.spectrum.bounds();
    const most = mostColumns(task.problem);
    const columnsFor = ({ count, held }: Passband): number =>
      Math.min(dimension, Math.max(withGuards(count, 0.15), withGuards(held, 0.06), task.settings.blockSize ?? 0));
    const digits = Math.log(100 / Math.max(task.criterion.tol, 1e-14));
    const costOf = (candidate: Passband): number => {
      const { half } = candidate.passband;
      const columns = columnsFor(candidate);
      const rate = Math.sqrt(half ** 2 - bandOf(bounds, candidate.range).half ** 2);
      const passes = 1 + digits / ((MAX_SHAPE * rate) / half - 2);
      const cost = passes * subspaceSeconds(problem, columns, MAX_SHAPE / half);
      return columns > most ? cost * columns : cost;
    };
    const tight = await cheapestPassband(task, costOf);
    const stretched = await passbandFromEnd(task, tight, costOf);
    const best = stretched && costOf(stretched) < costOf(tight) ? stretched : tight;
    const schedule = new BandSchedule(task, bounds);
    schedule.columns = Math.min(most, columnsFor(best));
    schedule.passband = best.passband;
    schedule.aim(best.range);
    return schedule;
  }

  get thorough(): boolean {
    return this.surplusGrowth >= 0;
  }

  private get surplusGrowth(): number {
    return this.growth - Math.log(100 * Math.sqrt(this.task.problem.rows));
  }

  /** Half the least residual of a mixture from both sides of the passband. */
  private get mixture(): number {
    const [lo, hi] = [-1, 1].map((side) => fromAngle(this.bounds, this.passband.middle + side * this.passband.half));
    // At an end of the spectrum the passband has only one side, and an edge there must not bring the bound to nothing.
    const squares = this.wanted.map((edge) => (edge - lo) * (hi - edge));
    const inner = squares.filter((square) => square > ((hi - lo) / 100) ** 2);
    return inner.length > 0 ? Math.sqrt(Math.min(...inner)) / 2 : (hi - lo) / 4;
  }

  /** Once every wanted pair has had time to become accurate, a rough one is a guard vector near the edge of the passband. */
  get reach(): number {
    return this.mixture / (this.surplusGrowth > Math.log(1e3) ? 16 : 1);
  }

  /** Centres the passband on the wanted range, and keeps it wider than that. */
  private aim(wanted: Range): void {
    const { middle, half } = bandOf(this.bounds, wanted);
    this.wanted = wanted;
    this.passband = { middle, half: Math.max(this.passband.half, LEAST_WIDENING * half, MAX_SHAPE / MAX_DEGREE) };
  }

  private get rate(): number {
    return Math.sqrt(this.passband.half ** 2 - bandOf(this.bounds, this.wanted).half ** 2);
  }

  private design(degree: number): { filter: Filter; reduction: number } {
    const { settings } = this.task;
    const chosen = settings.degree ?? Math.max(2, Math.ceil(degree));
    const filter = settings.damping
      ? peakFilter(this.bounds, this.wanted, { ...settings, threshold: 0.3 })
      : bandFilter(this.bounds, this.passband, chosen);
    const reduction = settings.damping ? 5 : Math.max(1.5, growthOf(degreeOf(filter), this.rate));
    this.growth += Math.log(reduction);
    return { filter, reduction };
  }

  opening(): Filter {
    const { filter } = this.design(OPENING_SHAPE / this.passband.half);
    this.guardShape = degreeOf(filter) * this.passband.half;
    return filter;
  }

  /** Follows what the pairs show: more of them than planned for, or where the k nearest really are. */
  private adapt({ values, residuals }: Pairs, { wanted, worst }: Convergence): void {
    const { target } = this.task.criterion;
    if (target.kind === 'near') {
      const radius = Math.max(...wanted.map((j) => Math.hypot(values[j] - target.centre, residuals[j])));
      if (worst < radius / 2) this.aim(clip([target.centre - radius, target.centre + radius], this.bounds));
    } else if (wanted.length > 0.9 * this.columns && !this.guardsFrozen) {
      this.widen();
    }
    // Far less progress than the passband promised means that it holds more eigenvalues than the block has columns.
    const { last } = this;
    const slow = last && last.wanted === wanted.length && last.worst < Math.min(10, last.reduction ** 0.3) * worst;
    if (!slow || worst <= 1e4 * this.task.criterion.rounding) return;
    if (this.guardsFrozen) this.guardShape = -Infinity;
    else this.grow();
  }

  next(pairs: Pairs, convergence: Convergence): Pass {
    this.adapt(pairs, convergence);
    const { unconverged, excess, worst, wanted } = convergence;
    const most = Math.min(1e20, Math.max(this.thorough ? 1 : 1e4, ...unconverged.map((j) => excess[j])));
    // The guard columns are no better than the passband's edge, so only the growth over that is certain.
    const logGain = Math.log(2 * reductionPerPass(most));
    const degree = Math.min((logGain + Math.log(logGain)) / this.rate, MAX_SHAPE / this.passband.half);
    const { filter, reduction } = this.design(degree);
    this.last = { worst: worst || Infinity, reduction, wanted: wanted.length };

    const [weakest] = extremesOn(filter, this.wanted);
    // A guard vector only has to cancel its eigenvector in the others, as far as one pass amplifies that over the sidelobes.
    this.guardsFrozen = this.thorough && this.guardShape > MAX_SHAPE + 3 && !this.task.settings.damping;
    if (!this.guardsFrozen) this.guardShape += degreeOf(filter) * this.passband.half;
    const isWanted = new Set(wanted);
    const gains = pairs.values.map((value, j) => {
      const frozen = isWanted.has(j) ? excess[j] < 0.1 : this.guardsFrozen;
      return frozen ? 0 : Math.max(Math.abs(evaluate(filter, value)), weakest / reduction);
    });
    const filters = groupsOf(pairs.vectors).map(() => filter);
    const offsetOf = (value: number): number => Math.abs(angleOf(this.bounds, value) - this.passband.middle);
    const rough = pairs.values.some(
      (value, j) => pairs.residuals[j] > this.mixture || offsetOf(value) > this.passband.half,
    );
    const remainingDegree = (degreeOf(filter) * Math.log(most)) / Math.log(reduction);
    // A mixture that is frozen does no good, and spoils any pair whose value happens to be near its own.
    const useful = (j: number): boolean => !this.guardsFrozen || isWanted.has(j) || pairs.residuals[j] <= this.mixture;
    // The best go first. Cholesky-QR mixes each column into those after it, and f32 could not take a rough one out again.
    const kept = range(0, gains.length).filter(useful);
    kept.sort((i, j) => pairs.residuals[i] - pairs.residuals[j]);
    if (this.guardsFrozen) this.columns = kept.length;
    return { filters, gains, reduction, rough, kept, remainingDegree };
  }

  private widen(): void {
    this.columns = Math.min(this.task.problem.dimension, withGuards(this.columns, 0.5));
    this.last = undefined;
    this.guardShape = -Infinity;
  }

  grow(): boolean {
    const limit = Math.min(mostColumns(this.task.problem), widest(this.last?.wanted ?? 0));
    if (this.columns >= limit) return false;
    this.widen();
    return true;
  }
}
