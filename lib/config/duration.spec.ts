import { expect, it } from 'vitest';
import { parseDuration } from './duration.js';

it.each([
  [250, 250],
  ['250', 250],
  ['500ms', 500],
  [' 1.5 S ', 1500],
  ['14d', 1_209_600_000],
])('reads %j as %i ms', (value, milliseconds) => {
  expect(parseDuration(value)).toBe(milliseconds);
});

it.each([-1, NaN, Infinity, '', '5 weeks', '-5s', '1constructor', null])('refuses %j', (value) => {
  expect(parseDuration(value)).toBeUndefined();
});
