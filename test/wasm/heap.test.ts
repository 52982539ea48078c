import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Heap, PAGE_BYTES } from '../../src/threads/heap.ts';

const PAGES = 64;

function smallHeap(pagesAvailable = PAGES) {
  return new Heap(new WebAssembly.Memory({ initial: 1, maximum: pagesAvailable }), PAGE_BYTES, PAGES * PAGE_BYTES);
}

it('keeps allocations aligned, apart and intact, and is whole again when all are freed', () => {
  const action = fc.oneof(fc.record({ bytes: fc.nat(20_000) }), fc.record({ free: fc.nat() }));
  const property = fc.property(fc.array(action, { maxLength: 150, size: 'max' }), (actions) => {
    const heap = smallHeap();
    const live = [];
    const wordsOf = ({ address, bytes }) => heap.u32.subarray(address / 4, Math.ceil((address + bytes) / 4));
    function release(allocation) {
      expect(wordsOf(allocation).every((word) => word === allocation.mark)).toBe(true);
      heap.free(allocation.address);
    }
    for (const [index, { bytes, free }] of actions.entries()) {
      if (bytes !== undefined) {
        const allocation = { address: heap.allocate(bytes), bytes, mark: index + 1 };
        expect(allocation.address % 64).toBe(0);
        expect(4 * wordsOf(allocation).fill(allocation.mark).length).toBeGreaterThanOrEqual(bytes);
        live.push(allocation);
      } else if (live.length > 0) release(live.splice(free % live.length, 1)[0]);
    }
    live.forEach(release);
    expect(heap.used).toBe(0);
    expect(heap.allocate(heap.capacity)).toBe(PAGE_BYTES);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

it('fills the smallest hole that fits', () => {
  const heap = smallHeap();
  const [large, , small] = [4096, 64, 1024, 64].map((bytes) => heap.allocate(bytes));
  heap.free(large);
  heap.free(small);
  expect([heap.allocate(1000), heap.allocate(4000)]).toEqual([small, large]);
});

it.each([
  ['it is full', PAGES, PAGES],
  ['the system refuses more pages', 8, 8],
])('throws OUT_OF_MEMORY when %s, and goes on working', (_, pagesAvailable, pages) => {
  const heap = smallHeap(pagesAvailable);
  expect(() => heap.allocate(pages * PAGE_BYTES)).toThrow(expect.objectContaining({ code: 'OUT_OF_MEMORY' }));
  expect(heap.allocate((pages - 1) * PAGE_BYTES)).toBe(PAGE_BYTES);
});
