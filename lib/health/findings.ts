import { HttpException } from '@nestjs/common';
import { isPlainObject } from '../config/schema.js';
import { Health, type HealthStatus } from './health.js';
import { presentable } from './presentable.js';

/** The health of one leaf of the component tree. */
export interface Finding {
  /** Such as `['db', 'primary']`. */
  readonly path: readonly string[];
  readonly status: HealthStatus;
  readonly details?: Readonly<Record<string, unknown>>;
}

const TERMINUS_STATUSES = new Map<unknown, HealthStatus>([
  ['up', 'UP'],
  ['down', 'DOWN'],
  ['degraded', 'DEGRADED'],
]);

/** Reads what an indicator returned. An object of several results is a composite. */
export function findingsOf(path: readonly string[], result: unknown): Finding[] {
  if (result instanceof Health) return [finding(path, result.status, result.details)];
  if (!isPlainObject(result)) {
    throw new TypeError('The indicator returned neither a Health nor a Terminus result');
  }
  if (isTerminusSummary(result)) return findingsOf(path, result.details);

  const status = TERMINUS_STATUSES.get(result.status);
  if (status) {
    const { status: _, message, ...details } = result;
    return [
      finding(path, status, { [status === 'DOWN' ? 'error' : 'message']: message, ...details }),
    ];
  }
  const entries = Object.entries(result);
  if (entries.length === 0) return [finding(path, 'UNKNOWN')];
  // Terminus wraps each result in its key, which the decorator's name replaces.
  const only = entries.length === 1 ? entries[0]?.[1] : undefined;
  if (isPlainObject(only) && TERMINUS_STATUSES.has(only.status)) return findingsOf(path, only);
  return entries.flatMap(([name, child]) => findingsOf([...path, name], child));
}

/** Reads what an indicator threw. Terminus's `HealthCheckService` throws its whole result. */
export function findingsOfError(path: readonly string[], error: unknown): Finding[] {
  const response = error instanceof HttpException ? error.getResponse() : undefined;
  if (isTerminusSummary(response)) return findingsOf(path, response);
  return [finding(path, 'DOWN', { error })];
}

function isTerminusSummary(value: unknown): value is { details: unknown } {
  return (
    isPlainObject(value) &&
    typeof value.status === 'string' &&
    'info' in value &&
    isPlainObject(value.details)
  );
}

function finding(path: readonly string[], status: HealthStatus, details = {}): Finding {
  const shown = presentable(details) as Finding['details'];
  const isEmpty = Object.values(shown ?? {}).every(
    (value) => value === undefined || value === null,
  );
  return isEmpty ? { path, status } : { path, status, details: shown };
}
