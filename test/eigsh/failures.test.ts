// Cancelling, limits, lost devices, and what a solve leaves behind.
import { describe, expect, it } from 'vitest';
import { openWebGpu } from '../../src/engine/webgpu/index.ts';
import { deviceOf } from '../../src/engine/webgpu/interop.ts';
import { gridEigenvalues, gridLaplacian } from '../../src/gallery/laplacian.ts';
import { createEngine, eigsh } from '../../src/index.ts';
import { setUpHierarchy } from '../../src/linsolve/multigrid/hierarchy.ts';
import { engineHandle } from '../../src/problem/engines.ts';
import { ADAPTER, BACKENDS, engineFor } from '../support/engines.ts';
import { list, scaled } from '../support/matrices.ts';
import { on, solveAndCheck } from '../support/solve.ts';
import { residualsOf } from '../support/verify.ts';

const matrix = gridLaplacian([16, 17]);
const spectrum = [...gridEigenvalues([16, 17])];

/** A public engine whose successive inner engines the test can see. */
async function watchedGpu(overrides = () => ({})) {
  const opened = [];
  const engine = await engineHandle(async () => {
    opened.push(await openWebGpu({ adapter: ADAPTER, overrides: overrides(opened.length) }));
    return opened.at(-1);
  });
  return { engine, opened };
}

describe.each(BACKENDS)('on %s', (backend) => {
  it('a signal stops a solve, before it starts or in the middle', async () => {
    const options = { smallest: 5, ...on(backend) };
    await expect(eigsh(matrix, { ...options, signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
    const controller = new AbortController();
    const iterations = [];
    const onProgress = ({ iteration }) => iterations.push(iteration) > 1 && controller.abort();
    await expect(eigsh(matrix, { ...options, signal: controller.signal, onProgress })).rejects.toMatchObject({
      code: 'ABORTED',
      name: 'AbortError',
    });
    expect(iterations).toEqual([0, 1]);
  });

  it.each(['chebyshev', 'lanczos', 'shift-invert'])('%s returns what it has at the iteration limit', async (method) => {
    const result = await eigsh(matrix, { smallest: 5, maxIterations: 1, method, ...on(backend) });
    expect(result).toMatchObject({ converged: false, completeness: 'unchecked', stats: { iterations: 1 } });
    expect(result.warnings.join()).toMatch(/maxIterations/);
    expect(result.values.length).toBe(5);
    expect([...result.residuals]).toEqual(residualsOf(result, matrix).map((residual) => expect.closeTo(residual, 7)));
  });

  it('solves at once on one engine give the bits that they give alone', async () => {
    const engine = await createEngine(on(backend));
    const requests = [{ smallest: 4 }, { largest: 6, seed: 5 }].map((target) => ({ ...target, engine }));
    const together = await Promise.all(requests.map((options) => solveAndCheck(matrix, spectrum, options)));
    for (const [i, options] of requests.entries())
      expect((await eigsh(matrix, options)).vectors).toEqual(together[i].vectors);
    expect((await eigsh(matrix, { ...requests[0], seed: 1 })).vectors).not.toEqual(together[0].vectors);
    engine.destroy();
    await expect(eigsh(matrix, requests[0])).rejects.toThrow(/has been destroyed/);
  });

  it('200 solves, some aborted, leave nothing on the device but the kept upload', async () => {
    const inner = await engineFor(backend);
    const engine = await engineHandle(async () => inner);
    const tiny = gridLaplacian([20]);
    const options = { largest: 1, method: 'chebyshev', tol: 1e-3, engine };
    await eigsh(tiny, options);
    const kept = inner.liveBytes;
    const outcomes = [];
    for (let i = 0; i < 200; i++) {
      const controller = new AbortController();
      const onProgress = ({ iteration }) => i % 4 > 0 && iteration === i % 2 && controller.abort();
      const solving = eigsh(tiny, { ...options, signal: controller.signal, onProgress });
      outcomes.push(
        await solving.then(
          ({ converged }) => converged,
          ({ code }) => code,
        ),
      );
    }
    expect(outcomes).toEqual(list(200, (i) => i % 4 === 0 || 'ABORTED'));
    expect(kept).toBeLessThan(4096);
    expect(inner.liveBytes).toBe(kept);
  });
});

it('a signal stops a dense solve', async () => {
  const solving = eigsh(gridLaplacian([60, 60]), { smallest: 1, method: 'dense', signal: AbortSignal.timeout(300) });
  await expect(solving).rejects.toMatchObject({ code: 'ABORTED' });
});

it.each(['apply', 'constraints', 'preconditioner'])('a signal ends the wait for an async `%s`', async (name) => {
  const controller = new AbortController();
  const never = () => new Promise(() => setTimeout(() => controller.abort()));
  const [operand, own] = name === 'apply' ? [{ rows: 300, apply: never }, {}] : [matrix, { [name]: never }];
  const solving = eigsh(operand, { smallest: 2, backend: 'cpu', signal: controller.signal, ...own });
  await expect(solving).rejects.toMatchObject({ code: 'ABORTED' });
});

it("multigrid's set-up pauses many times on each level, for the signal", () => {
  expect([...setUpHierarchy(gridLaplacian([30, 30]))].length).toBeGreaterThan(20);
});

it.each([0, 2])('an async `onProgress` that throws at iteration %i rejects the call', async (when) => {
  const onProgress = async ({ iteration }) => {
    if (iteration === when) throw new Error('The log is full.');
  };
  const solving = eigsh(matrix, { smallest: 3, method: 'chebyshev', backend: 'cpu', onProgress });
  await expect(solving).rejects.toThrow('The log is full.');
});

it('an engine notices a matrix that was changed in place', async () => {
  const engine = await createEngine({ backend: 'cpu' });
  const changing = scaled(matrix, 1);
  await eigsh(changing, { smallest: 2, engine });
  changing.data.set(scaled(matrix, 1.0001).data);
  await solveAndCheck(
    changing,
    spectrum.map((value) => 1.0001 * value),
    { smallest: 2, engine },
  );
  engine.destroy();
});

it('stagnation ends a solve, with the reason', async () => {
  // An operator with noise in it has no eigenvectors to this tolerance.
  let state = 1;
  const noise = () => 1e-7 * Math.sin(state++);
  const apply = (x, y) => y.set(x.map((entry, i) => (1 + (i % 220) + noise()) * entry + noise()));
  const result = await eigsh({ rows: 220, apply }, { smallest: 2, tol: 1e-12, method: 'chebyshev' });
  expect(result.converged).toBe(false);
  expect(result.warnings.join()).toMatch(/Stagnated/);
  expect([...result.values]).toEqual([1, 2].map((value) => expect.closeTo(value, 4)));
});

describe('a failing device', () => {
  it('that is lost in mid-solve gives a typed error, and the next call works', async () => {
    const { engine, opened } = await watchedGpu();
    const onProgress = ({ iteration }) => iteration === 1 && deviceOf(opened[0]).destroy();
    await expect(eigsh(matrix, { smallest: 3, engine, onProgress })).rejects.toMatchObject({ code: 'DEVICE_LOST' });
    await solveAndCheck(matrix, spectrum, { smallest: 3, engine });
    expect(opened.length).toBe(2);
    engine.destroy();
  });

  it('that cannot hold a request refuses it with the bytes, before allocating', async () => {
    const { engine, opened } = await watchedGpu(() => ({ memoryLimit: 2 ** 22 }));
    const request = eigsh(gridLaplacian([150, 150]), { smallest: 100, engine, slices: 1 });
    await expect(request).rejects.toMatchObject({ code: 'TOO_LARGE', message: expect.stringMatching(/\d+ bytes/) });
    expect(opened[0].liveBytes).toBeLessThan(2 ** 21);
    await solveAndCheck(matrix, spectrum, { smallest: 3, engine });
    engine.destroy();
  });

  it('whose double-single arithmetic is broken leaves the refinement to the host, and says so', async () => {
    // What an optimiser makes of TwoSum when it sees through the barrier.
    const rewriteShader = (code) => code.replace('Pair(sum, error +', 'Pair(sum, 0.0 * error +');
    const { engine } = await watchedGpu(() => ({ rewriteShader }));
    for (const target of [{ smallest: 6 }, { interval: [2, 2.4] }]) {
      const result = await solveAndCheck(matrix, spectrum, { ...target, tol: 1e-12, engine });
      expect(result.backend).toBe('webgpu');
      expect(result.warnings).toEqual([expect.stringMatching(/refined in f64 on the host/)]);
    }
    engine.destroy();
  });
});
