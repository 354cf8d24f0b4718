import { expect, it } from 'vitest';
import { asList, variable } from './environment.js';

it.each(['X_SHOWDETAILS', 'X_SHOW_DETAILS'])('reads %s, and names it as it was spelt', (name) => {
  expect(variable('X_SHOW-DETAILS', 'a.b')({ [name]: ' always ' })).toEqual([
    { variable: name, path: ['a', 'b'], value: 'always' },
  ]);
});

it("fills the path with the user's name, and skips an empty variable", () => {
  const binding = variable('X_GROUP_*_INCLUDE', 'groups.*.include', asList);
  expect(binding({ X_GROUP_DB_INCLUDE: 'a, b', X_GROUP_WEB_INCLUDE: ' ' })).toEqual([
    { variable: 'X_GROUP_DB_INCLUDE', path: ['groups', 'db', 'include'], value: ['a', 'b'] },
  ]);
});
