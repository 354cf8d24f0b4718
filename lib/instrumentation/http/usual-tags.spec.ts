import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { httpTags } from './http-tags.js';
import { UsualTags } from './usual-tags.js';

it('gives the tags of each answer, however many kinds there are', () => {
  const answer = fc.tuple(
    fc.constantFrom('GET', 'POST', 'PURGE'),
    fc.constantFrom('/a', '/b'),
    fc.option(fc.integer({ min: 200, max: 208 }), { nil: undefined }),
    fc.constantFrom('none', 'none', 'TypeError'),
  );
  const property = fc.property(fc.array(answer, { minLength: 100, maxLength: 200 }), (answers) => {
    const usual = new UsualTags(httpTags);
    expect(answers.map((each) => usual.of(...each))).toEqual(
      answers.map((each) => httpTags(...each)),
    );
  });
  return fc.assert(property, { seed: 25, numRuns: 30 });
});

it('makes the tags of a usual answer once', () => {
  const usual = new UsualTags(httpTags);
  const first = usual.of('GET', '/a', 200);
  usual.of('GET', '/a', 404);

  expect(usual.of('GET', '/a', 200)).toBe(first);
});
