/** Milliseconds, or text with a unit: `'500ms'`, `'5s'`, `'2m'`, `'1h'`, `'14d'`. */
export type Duration = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`;

const MILLISECONDS_PER_UNIT: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};

/** The milliseconds in a duration, or `undefined` when the value is not one. */
export function parseDuration(value: unknown): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) && value >= 0 ? value : undefined;
  if (typeof value !== 'string') return undefined;
  const [, amount, unit = 'ms'] = /^(\d+(?:\.\d+)?) ?([a-z]+)?$/i.exec(value.trim()) ?? [];
  const milliseconds = Number(amount) * (MILLISECONDS_PER_UNIT[unit.toLowerCase()] ?? NaN);
  return Number.isNaN(milliseconds) ? undefined : milliseconds;
}
