import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { DecayingMax } from './decaying-max.js';
import { PercentileWindow } from './percentile-window.js';

it('shows a peak for two to three minutes', () => {
  const max = new DecayingMax();
  max.record(9, 59_000);
  max.record(4, 61_000);

  expect([179_000, 180_000, 240_000].map((now) => max.read(now))).toEqual([9, 4, 0]);
  max.record(1, 86_400_000);
  expect(max.read(86_400_001)).toBe(1);
});

it('forgets samples after a minute', () => {
  const window = new PercentileWindow([1]);
  window.record(100, 0);
  window.record(0, 50_000);

  expect(window.read(59_000)[0]).toBeGreaterThan(99);
  expect(window.read(60_000)).toEqual([0]);
});

it('estimates every percentile to within 1%', async () => {
  const samples = fc.array(fc.double({ min: 1e-6, max: 1e12, noNaN: true }), { minLength: 1 });
  await fc.assert(
    fc.property(samples, fc.double({ min: 0, max: 1, noNaN: true }), (values, percentile) => {
      const window = new PercentileWindow([percentile]);
      values.forEach((value, index) => window.record(value, index * 3000));
      const rank = Math.max(1, Math.ceil(percentile * values.length));
      const exact = values.toSorted((a, b) => a - b)[rank - 1]!;

      expect(Math.abs(window.read(59_000)[0]! / exact - 1)).toBeLessThan(0.01);
    }),
    { seed: 3 },
  );
});
