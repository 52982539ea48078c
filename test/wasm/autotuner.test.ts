import { expect, it } from 'vitest';
import { Autotuner } from '../../src/engine/wasm/autotuner.ts';

/** The mean time of many runs, when each way takes the time that `times` gives it. */
function meanTime(autotuner, times, runs) {
  let total = 0;
  for (let run = 0; run < runs; run++) {
    const way = autotuner.choose();
    autotuner.record(way, times[way]);
    total += times[way];
  }
  return total / runs;
}

it('loses little to the best way, and follows when another becomes the best', () => {
  const autotuner = new Autotuner(['a', 'b', 'c']);
  expect(meanTime(autotuner, { a: 2, b: 1, c: 3 }, 500)).toBeLessThan(1.1);
  expect(meanTime(autotuner, { a: 2, b: 1, c: 0.5 }, 2000)).toBeLessThan(0.55);
});
