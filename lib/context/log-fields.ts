import { context } from '@opentelemetry/api';
import { sanitizeDetails } from '../masking/details.js';
import { AppLocal } from '../runtime/app-local.js';
import { isObject } from '../support/objects.js';
import { logFieldsOf, scopeOf } from './scope.js';
import { spanIdsOf } from './span-ids.js';

/** Makes a copy of log fields that is masked by an app's own rules. */
export const fieldMaskers = new AppLocal<(fields: object) => unknown>();

/**
 * What a log line of the current request, message or job carries: `correlationId`, `traceId`,
 * `spanId`, and the added fields with their secrets masked. Outside one, it is empty.
 *
 * @example myLogger.info({ ...currentLogFields(), orderId }, 'Order placed');
 */
export function currentLogFields(): Record<string, unknown> {
  const active = context.active();
  const added = logFieldsOf(active);
  const masked = added && (fieldMaskers.current(active) ?? sanitizeDetails)(added);
  const fields: Record<string, unknown> = isObject(masked) ? { ...masked } : {};
  const scope = scopeOf(active);
  if (scope) fields.correlationId = scope.correlationId;
  const span = spanIdsOf(active);
  if (span) {
    fields.traceId = span.traceId;
    fields.spanId = span.spanId;
  }
  return fields;
}

/** Those of {@link currentLogFields} that another logger's line has no value for. */
export function fieldsMissingFrom(line: object): [string, unknown][] {
  return Object.entries(currentLogFields()).filter(
    ([key]) => !Object.hasOwn(line, key) || Reflect.get(line, key) === undefined,
  );
}
