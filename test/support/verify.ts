// Checks a result against a known spectrum, with arithmetic that shares nothing with the solver.
import { expect } from 'vitest';
import { ascending, list } from './matrices.ts';

/** A compensated sum, so that a row of 100,000 entries does not blur what is being measured. */
function sum(from, to, term) {
  let [total, lost] = [0, 0];
  for (let i = from; i < to; i++) {
    const [x, before] = [term(i), total];
    total += x;
    lost += Math.abs(before) > Math.abs(x) ? before - total + x : x - total + before;
  }
  return total + lost;
}

export function times({ rows, indptr, indices, data }, x) {
  const term = (p) => data[p] * x[indices[p]];
  return new Float64Array(rows).map((_, i) => sum(indptr[i], indptr[i + 1], term));
}

export const dot = (x, y) => sum(0, x.length, (i) => x[i] * y[i]);

export function norm(x) {
  const largest = x.reduce((max, entry) => Math.max(max, Math.abs(entry)), 0) || 1;
  const unit = x.map((entry) => entry / largest);
  return largest * Math.sqrt(dot(unit, unit));
}

/** The part of a spectrum that the options ask for, ascending. */
export function wantedOf(spectrum, { smallest, largest, interval, near, k }) {
  const all = ascending(spectrum);
  if (smallest) return all.slice(0, smallest);
  if (largest) return all.slice(-largest);
  if (interval) return all.filter((value) => value >= interval[0] && value <= interval[1]);
  return ascending(all.sort((a, b) => Math.abs(a - near) - Math.abs(b - near)).slice(0, k));
}

export function residualsOf(result, matrix, mass) {
  return list(result.values.length, (j) => {
    const x = result.vector(j);
    const mx = mass ? times(mass, x) : x;
    return norm(times(matrix, x).map((entry, i) => entry - result.values[j] * mx[i])) / norm(mx);
  });
}

/** The largest entry of |X^T M X - I|. */
export function orthogonalityOf(result, mass) {
  let worst = 0;
  for (let j = 0; j < result.values.length; j++) {
    const mx = mass ? times(mass, result.vector(j)) : result.vector(j);
    for (let i = 0; i <= j; i++) worst = Math.max(worst, Math.abs(dot(result.vector(i), mx) - Number(i === j)));
  }
  return worst;
}

const largestOf = (values) => values.reduce((max, value) => Math.max(max, Math.abs(value)), 0);

/** The most that rounding may leave of a residual, relative to the norm. */
const FLOOR = { cpu: 5e-14, webgpu: 1e-12 };

const productsOf = (stages) => stages.reduce((total, { matvecs }) => total + matvecs, 0);

/** Expects that a method made over 80% of the products that went into solving, and on this backend if one is given. */
export function expectWorkBy({ stats }, method, backend) {
  const solving = stats.stages.filter(({ phase }) => phase === 'iterating' || phase === 'refining');
  const own = solving.filter((stage) => stage.method === method && stage.backend === (backend ?? stage.backend));
  expect(productsOf(own), JSON.stringify(stats.stages)).toBeGreaterThan(0.8 * productsOf(solving));
}

/**
 * Expects every promise of a converged result: the whole list with multiplicity, residuals within `tol` or at the
 * floor with a warning, true residuals and error bounds, and orthonormal vectors. `matrix` is the one that was solved.
 */
export function expectSolved(result, matrix, spectrum, options) {
  const { tol = 1e-8, mass, near } = options;
  const expected = wantedOf(spectrum, options);
  expect(result.converged, result.warnings.join()).toBe(true);
  expect(productsOf(result.stats.stages)).toBe(result.stats.matvecs);
  expect(result.completeness).not.toBe('unchecked');
  expect(result.values.length).toBe(expected.length);
  expect([...result.values]).toEqual(ascending(result.values));

  // The matrix itself, and so the truth, is rounded at this level.
  const rounding = 1e-13 * largestOf(spectrum);
  const nonzero = spectrum.map(Math.abs).filter((value) => value > rounding);
  const scale =
    largestOf(expected) > rounding ? largestOf(expected) : nonzero.reduce((a, b) => Math.min(a, b), Infinity);
  // The floor is the engine's, whatever the solver says. A warning excuses no more than that, and is owed below it.
  const floored = result.warnings.some((warning) => warning.startsWith('Rounding'));
  const floor = floored ? FLOOR[result.stats.stages.at(-1).backend] * largestOf(spectrum) : 0;
  const allowed = scale === Infinity ? 0 : Math.max(tol * scale, floor);

  // Of two values equally near the shift, either is right.
  const key = (values) => (near === undefined ? [...values] : ascending(values.map((x) => Math.abs(x - near))));
  const truth = key(expected);
  for (const [j, value] of key(result.values).entries()) {
    expect(Math.abs(value - truth[j]), `value ${j}`).toBeLessThanOrEqual(3 * allowed + rounding);
  }
  for (const [j, residual] of residualsOf(result, matrix, mass).entries()) {
    expect(residual, `residual ${j}`).toBeLessThanOrEqual(allowed + rounding / 10);
    expect(Math.abs(residual - result.residuals[j]), `reported ${j}`).toBeLessThanOrEqual(residual / 100 + rounding);
    const error = spectrum.reduce((min, value) => Math.min(min, Math.abs(value - result.values[j])), Infinity);
    expect(error, `error bound ${j}`).toBeLessThanOrEqual(result.errorBounds[j] + rounding / 50);
  }
  expect(orthogonalityOf(result, mass)).toBeLessThanOrEqual(tol < 1e-5 ? 1e-11 : tol);
}
