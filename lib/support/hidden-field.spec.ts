import { expect, it } from 'vitest';
import { hiddenField } from './hidden-field.js';

it('keeps a value for each owner and each field, and shows nothing on the owner', () => {
  const [name, size] = [hiddenField(), hiddenField()];
  const [first, second] = [{}, {}];

  name.set(first, 'a');
  name.set(first, 'b');
  size.set(first, 1);
  size.set(second, 2);

  expect([name.get(first), size.get(first)]).toEqual(['b', 1]);
  expect([name.get(second), size.get(second)]).toEqual([undefined, 2]);
  expect(name.get(Object.create(first))).toBeUndefined();
  expect(Reflect.ownKeys(first)).toEqual([]);
});

it('takes an owner that is frozen', () => {
  const field = hiddenField();
  const owner = Object.freeze({});

  field.set(owner, 1);

  expect(field.get(owner)).toBe(1);
});
