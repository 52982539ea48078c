import { expect, it } from 'vitest';
import fused from '../../assembly/engine/index.ts?wasm-fma';
import { compile, hasFma } from '../../src/threads/compile.ts';

const compilesUnaided = WebAssembly.validate(fused());

it('compiles relaxed SIMD on every supported Node, and leaves the runtime as it found it', () => {
  expect(compile(fused())).toBeInstanceOf(WebAssembly.Module);
  expect(hasFma()).toBeTypeOf('boolean');
  expect(WebAssembly.validate(fused())).toBe(compilesUnaided);
});
