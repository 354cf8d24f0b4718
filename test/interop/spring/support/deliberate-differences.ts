import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Difference } from './facts.js';

const PAGE = join(import.meta.dirname, '../../../../docs/spring.md');
const COLUMNS = ['where', 'what', 'spring', 'nest'] as const;

/** A row of the table in the docs. Each cell has one or more patterns, in which `*` is any text. */
export type Allowance = Record<(typeof COLUMNS)[number], string[]>;

/** The docs hold the only list, so that they cannot drift from what is enforced. */
export function readAllowances(): Allowance[] {
  const [, section = ''] = readFileSync(PAGE, 'utf8').split(/^## Deliberate differences$/m);
  const lines = section.split(/^## /m)[0]!.split('\n');
  return lines
    .filter((line) => line.startsWith('| `'))
    .map((line) => {
      const [where, what, spring, nest] = line.split('|').slice(1).map(patternsIn);
      return { where, what, spring, nest } as Allowance;
    });
}

const patternsIn = (cell: string) => [...cell.matchAll(/`(.+?)`/g)].map(([, pattern]) => pattern!);

const matches = (pattern: string, text: string) =>
  new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`).test(text);

export const allows = (allowance: Allowance, difference: Difference) =>
  COLUMNS.every((column) => allowance[column].some((it) => matches(it, difference[column])));

/** The patterns that no difference needs any more. */
export function unusedPatterns(allowance: Allowance, differences: Difference[]): string[] {
  const allowed = differences.filter((difference) => allows(allowance, difference));
  return COLUMNS.flatMap((column) =>
    allowance[column].filter((it) => !allowed.some((found) => matches(it, found[column]))),
  );
}
