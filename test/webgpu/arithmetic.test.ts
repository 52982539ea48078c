// Double-single arithmetic against shader compilers that simplify.
import { expect, it, vi } from 'vitest';
import arithmetic from '../../shaders/include/arithmetic.wgsl?raw';
import { parameters } from '../../src/engine/webgpu/commands.ts';
import { emulatorShapes } from '../../src/engine/webgpu/shapes.ts';
import { engineWith, expectToWork, openEngine } from './support.ts';

/** What an optimiser makes of TwoSum when it sees through the barrier. */
const spoil = (code) => code.replace('Pair(sum, error +', 'Pair(sum, 0.0 * error +');

it('a spoilt BSR kernel counts only against matrices that are large enough to use it', async () => {
  const rewriteShader = (code) => (code.includes('const SIDE = 3u') ? spoil(code) : code);
  const engine = await openEngine({ overrides: { rewriteShader } });
  expect(await engine.supportsDouble(1000)).toBe(true);
  expect(await engine.supportsDouble(1e6)).toBe(false);
});

it('the self-test finds error terms that are gone, if only from a variant for tall blocks', async () => {
  const rewriteShader = (code) => (code.includes('const X_TILE = 4u') ? spoil(code) : code);
  const engine = await openEngine({ overrides: { shapes: emulatorShapes(4096), rewriteShader } });
  expect(await engine.supportsDouble(100)).toBe(false);
  const open = vi.spyOn(engine, 'open');
  expect(await engine.supportsDouble(Infinity)).toBe(false);
  expect(open).not.toHaveBeenCalled();
  expect(engine.liveBytes).toBe(0);
  await expectToWork(engine);
});

// A compiler may remove what is the identity whatever `zero` holds, so here it holds something else.
it('a second barrier does not undo the first', async () => {
  const source = `
    struct Params { zero: u32 }
    @group(0) @binding(0) var<uniform> params: Params;
    @group(0) @binding(1) var<storage, read_write> y: array<vec4f>;
    ${arithmetic}
    @compute @workgroup_size(1) fn main() { y[0] = vec4f(rounded(y[0]).xy, rounded(rounded(y[0])).zw); }`;
  const workspace = (await engineWith({})).open();
  const y = workspace.block(1, 4, 'single');
  workspace.write(y, new Float64Array(4).fill(1));
  const { stream } = workspace;
  const kernel = stream.kernel('barriers', { WORKGROUP: 1, DOUBLE: 1 }, source);
  stream.record({ kernel, threads: 1, params: parameters([2 ** 22]), buffers: [y[0].allocation], cost: 1 });
  expect([...(await workspace.download(y))]).toEqual([1.5, 1.5, 1.5, 1.5]);
});
