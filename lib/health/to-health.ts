import type { HealthIndicatorResult } from '@nestjs/terminus';
import { Health } from './health.js';

/** Reads what an indicator returned: a `Health`, or Terminus's `{ [key]: { status, ...details } }`. */
export function toHealth(result: unknown): Health {
  if (result instanceof Health) return result;
  const [entry] = Object.values((result ?? {}) as HealthIndicatorResult);
  const { status, message, ...rest } = (entry ?? {}) as Record<string, unknown>;
  const details = { ...rest, error: message };
  if (status === 'up') return Health.up(details);
  if (status === 'down') return Health.down(details);
  if (status === 'degraded') return Health.degraded(details);
  throw new TypeError('The indicator returned neither a Health nor a Terminus result');
}
