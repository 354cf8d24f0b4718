import { expect, it } from 'vitest';
import { fixedTags, SeriesIndex } from './series-index.js';

it('finds the series of fixed tags in each index, and under each name and type', () => {
  const tags = fixedTags({ uri: '/a' });
  const [first, second] = [new SeriesIndex(), new SeriesIndex()];
  first.set('timer', 'a', tags, 'timer a', 10);
  first.set('timer', 'b', tags, 'timer b', 10);
  first.set('counter', 'b', tags, 'counter b', 10);
  second.set('counter', 'b', { uri: '/a' }, 'other', 10);
  const find = () => [
    first.get('timer', 'a', tags),
    first.get('timer', 'a', tags),
    first.get('timer', 'b', tags),
    first.get('counter', 'b', tags),
    second.get('counter', 'b', tags),
    second.get('timer', 'b', tags),
  ];

  expect(find()).toEqual(['timer a', 'timer a', 'timer b', 'counter b', 'other', undefined]);
  expect(first.get('timer', 'a', { ...tags, uri: '/b' })).toBeUndefined();
});

it('forgets what fixed tags led to when it starts again', () => {
  const tags = fixedTags({ uri: '/a' });
  const index = new SeriesIndex();
  index.set('timer', 'a', tags, 'a', 1);
  expect(index.get('timer', 'a', tags)).toBe('a');

  index.set('timer', 'b', {}, 'b', 1);

  expect(index.get('timer', 'a', tags)).toBeUndefined();
});
