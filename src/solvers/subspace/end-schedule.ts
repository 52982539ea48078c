// The filters of subspace iteration for the smallest eigenvalues.

import { groupsOf } from '../../block/columns.ts';
import type { Pairs } from '../../block/residuals.ts';
import { orderOf } from '../../cost/model.ts';
import { widthOf } from '../../engine/engine.ts';
import { cutForRate, endFilter, growthRate } from '../../filters/chebyshev.ts';
import { evaluate, type Filter, type Range } from '../../filters/filter.ts';
import type { Convergence } from '../../spectrum/convergence.ts';
import { type LanczosQuadrature, pointAbove } from '../../spectrum/quadrature.ts';
import { nearFloor } from '../stopping.ts';
import type { Task } from '../task.ts';
import type { Pass, Schedule } from './schedule.ts';
import { GUARD_SHARE, mostColumns, reductionPerPass, widest, withGuards } from './schedule.ts';

/** How much more than the block's weakest direction a filter may amplify one that the block has not separated yet. */
const MAX_SPREAD = 2e4;
/** The growth, as degree * rate, that a pass gives the last wanted pair while the cut is only a guess. */
const TRIAL_GROWTH = 4;
/** The rates of growth that a raised cut keeps: at first, when a wider block becomes the better cure, and at least. */
const RATES = { first: 0.04, widening: 0.005, slowest: 1e-4 };

export class EndSchedule implements Schedule {
  columns: number;
  readonly reach = Infinity;
  readonly thorough = true;
  /** The cut stays high enough for this rate. It falls while passes achieve less than it promises. */
  private leastRate = RATES.first;
  private last?: { worst: number; reduction: number; raised: boolean };
  private opened = false;

  constructor(
    private readonly task: Task,
    private readonly k: number,
    private readonly bounds: Range,
    private readonly quadrature: LanczosQuadrature,
  ) {
    // Without a guard column there is no Ritz value at which to cut, so a `blockSize` without room for one gives way.
    const { blockSize = 0 } = task.settings;
    this.columns = Math.min(task.problem.dimension, blockSize > k ? blockSize : withGuards(k, GUARD_SHARE));
  }

  /** A first guess at the eigenvalue that follows the block. */
  private estimatedCut(): number {
    const { problem } = this.task;
    return pointAbove(this.quadrature, (this.columns + widthOf(problem.locked)) / orderOf(problem));
  }

  /** From `cut` to the top of the spectrum, but leaving room for a filter to grow at `edge`. */
  private damped(cut: number, edge: number): Range {
    const [bottom, bound] = this.bounds;
    const top = Math.max(bound, edge + 1e-6 * (bound - bottom));
    return [Math.min(Math.max(cut, cutForRate(edge, top, 1e-6)), top - (top - edge) / 16), top];
  }

  opening(): Filter {
    this.opened = true;
    const [bottom, top] = this.bounds;
    const damped = this.damped(Math.max(this.estimatedCut(), cutForRate(bottom, top, 2 * this.leastRate)), bottom);
    const degree = Math.max(1, Math.floor(Math.acosh(MAX_SPREAD) / growthRate(damped, bottom)));
    return endFilter(damped, this.task.settings.degree ?? degree, bottom);
  }

  next(pairs: Pairs, convergence: Convergence): Pass {
    const { values, residuals } = pairs;
    const { unconverged, excess, worst } = convergence;
    const { problem, settings, criterion } = this.task;
    const [bottom, top] = this.bounds;
    const { last } = this;
    // A cluster just past the block takes fewer products to take in than to filter out.
    if (last?.raised && this.leastRate < RATES.widening) this.grow();
    const kept = !last || last.worst / worst > last.reduction ** 0.6 || nearFloor(this.task, worst);
    if (last?.raised && !kept) this.leastRate = Math.max(RATES.slowest, this.leastRate / 2.5);

    // Damp all above the block. If a cluster runs past its end, that would leave no growth, so the cut moves up.
    const edge = values[Math.min(this.k, values.length) - 1];
    const blockEnd = values[values.length - 1];
    const gapCut = this.opened ? blockEnd : Math.min(blockEnd, Math.max(this.estimatedCut(), 2 * edge - values[0]));
    const raisedCut = settings.degree ? edge : cutForRate(edge, top, this.leastRate);
    const raised = raisedCut > gapCut;
    const damped = this.damped(Math.max(gapCut, raisedCut), edge);
    this.opened = true;
    const rateAt = (value: number): number => growthRate(damped, value);
    const degreeFor = (j: number): number => Math.acosh(reductionPerPass(excess[j])) / rateAt(values[j]);
    const trial = raised && !(last?.raised && kept) ? TRIAL_GROWTH / rateAt(edge) : Infinity;
    const wish = Math.ceil(Math.min(trial, Math.max(...unconverged.map(degreeFor))));

    // The lowest eigenvector grows fastest, in every column, from as much of it as its own column still lacks.
    const limitFrom = (value: number, residual: number): number => {
      const error = Math.min(1, Math.max(1e-6, residual / (damped[0] - value)));
      return Math.floor(Math.acosh(MAX_SPREAD / error) / rateAt(Math.max(bottom, value - residual)));
    };
    let limit = limitFrom(values[0], residuals[0]);
    if (problem.locked.length > 0) limit = Math.min(limit, limitFrom(bottom, criterion.tol * convergence.scale));
    const settled = residuals.findIndex((r, j) => j >= this.k - 1 || (excess[j] > 1 && !nearFloor(this.task, r)));
    const freed = limitFrom(values[settled], residuals[settled]);
    const crippled = limit * rateAt(edge) < 2 && Math.min(freed, wish) >= 3 * limit + 2;
    const outliers = crippled ? settled : undefined;
    const degree = settings.degree ?? Math.max(1, Math.min(wish, outliers === undefined ? limit : freed));
    const reduction = Math.cosh(degree * rateAt(edge));
    this.last = { worst, reduction, raised };

    // Low pairs converge sooner, so each group gets only the degree that it needs, and none once it is locked.
    const gains = new Float64Array(values.length);
    const filters = groupsOf(pairs.vectors).map(({ columns }) => {
      const own = unconverged.filter((j) => columns.includes(j));
      const hasGuards = columns.some((j) => j >= this.k);
      if (own.length === 0 && !hasGuards) return undefined;
      const needed = hasGuards || settings.degree ? degree : Math.ceil(Math.max(...own.map(degreeFor)));
      const filter = endFilter(damped, Math.min(degree, needed), edge);
      const damping = Math.abs(filter.coefficients[filter.coefficients.length - 1]);
      for (const j of columns.filter((column) => column >= (outliers ?? 0))) {
        gains[j] = Math.max(damping, Math.abs(evaluate(filter, values[j])));
      }
      return filter;
    });

    const first = outliers ?? 0;
    const lacking = Math.min(1, residuals[first] / (damped[0] - values[first]));
    const guardError = Math.min(1, residuals[values.length - 1] / (top - bottom));
    const trueRate = Math.max(growthRate(this.damped(gapCut, edge), edge), rateAt(edge) / 2);
    return {
      filters,
      gains,
      outliers,
      reduction,
      rough: lacking * guardError * Math.cosh(degree * rateAt(values[first])) > 2,
      remainingDegree: Math.log(Math.min(1e20, Math.max(...unconverged.map((j) => excess[j])))) / trueRate,
    };
  }

  grow(): boolean {
    const limit = Math.min(mostColumns(this.task.problem), widest(this.k));
    if (this.columns >= limit) return false;
    this.columns = Math.min(limit, withGuards(this.columns, 0.6));
    return true;
  }
}
