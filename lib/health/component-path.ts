/** Spring compares statuses, and the names in variables, whatever their case and punctuation. */
export const relaxed = (name: string) => name.toLowerCase().replace(/[-_. ]/g, '');

/** Whether `path` is `parent` or lies below it. */
export const isWithin = (path: readonly string[], parent: readonly string[]) =>
  parent.every((name, index) => name === path[index]);

/** Whether one of two paths is within the other. */
export const overlap = (one: readonly string[], other: readonly string[]) =>
  isWithin(one, other) || isWithin(other, one);
