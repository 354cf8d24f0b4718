import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { HARMLESS_TEXTS, SECRET_TEXTS } from '../../test/e2e/masking/cases.js';
import { MaskingPolicy, SECRET_HINT } from './masking-policy.js';

const policy = new MaskingPolicy(['ssn', 'card.number'], ['nextPageToken']);

it('masks a recurring text the second time as it does the first', () => {
  const texts = [...SECRET_TEXTS.map(([text]) => text), ...HARMLESS_TEXTS];
  const twice = [...texts, ...texts];

  expect(twice.map((text) => policy.maskRecurring(text))).toEqual(
    twice.map((text) => policy.mask(text)),
  );
});

it.each(SECRET_TEXTS)('masks %j once and for all', (text, masked) => {
  expect(SECRET_HINT.test(text)).toBe(true);
  expect(policy.mask(text)).toBe(masked);
  expect(policy.mask(masked)).toBe(masked);
});

it.each(HARMLESS_TEXTS)('keeps %j', (text) => expect(policy.mask(text)).toBe(text));

it('finds a secret among other text, and wherever the text is cut', async () => {
  const other = fc.constantFrom(...HARMLESS_TEXTS);
  const property = fc.property(
    other,
    fc.constantFrom(...SECRET_TEXTS),
    other,
    fc.nat(200),
    (before, [secret], after, length) => {
      expect(policy.mask(`${before}\n${secret}\n${after}`, [], length)).not.toContain('hunter2');
    },
  );
  await fc.assert(property, { seed: 20, numRuns: 3000 });
});

it('lets a listed key beat an allowed one, and hides a flag only if it is listed', () => {
  const both = new MaskingPolicy(['user.token', 'positive'], ['token']);
  expect([both.hides('token', ['user'], 'a'), both.hides('token', ['page'], 'a')]).toEqual([
    true,
    false,
  ]);
  expect([both.hides('positive', [], true), both.hides('hasSecret', [], true)]).toEqual([
    true,
    false,
  ]);
});

// Quadratic time would take hours here.
it.each([
  '/token:',
  'token=1 ',
  '"token":"',
  '"token":{',
  '<token>',
  'a:',
  'curl ',
  'sk-.',
  ')=(',
  'eyJa',
  'near "1',
  'in document {a: ',
  'Cast to a failed for value "',
  'time zone "',
  ': "" is out',
  'select `a` where ',
  '--token ',
  'Bearer ',
  "password '",
  ';pwd=',
])('gets through a megabyte of %s', (piece) => {
  const text = `@ ${piece.repeat(1e6 / piece.length)}\n`;
  expect(policy.mask(`Bearer hunter2 ${text}`).slice(0, 15)).toBe('Bearer ****** @');
});

it('hides the values of the statement that Knex puts before an error', () => {
  const insert = 'Error: insert into `a` (`b`, `c`) values (';
  const failure = ' - UNIQUE constraint failed: a.b\n    at run (/a - b/c.js:1:1)';

  expect(policy.mask(`${insert}7, 'd - hunter2')${failure}`)).toBe(`${insert}******${failure}`);
  expect(policy.mask(insert + "'hunter2', 1), (".repeat(200))).toBe(`${insert}******`);
});

it('hides the value that Mongoose could not cast', () => {
  const message = (value: string) =>
    `Cast to ObjectId failed for value "${value}" (type string) at path "_id" for model "Order"`;

  expect(policy.mask(message('hunter2'))).toBe(message('******'));
});
