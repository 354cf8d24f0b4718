import { type Attributes, type HrTime, isSpanContextValid } from '@opentelemetry/api';
import type { Resource } from '@opentelemetry/resources';
import type { ReadableLogRecord } from '@opentelemetry/sdk-logs';
import { spellOutOddNumbers } from '../../context/otlp-numbers.js';
import { stackTraceOf, textOf } from '../formats/stack-trace.js';
import type { LogLevel } from '../log-level.js';
import type { LogRecord } from '../log-record.js';
import { ROOT_LOGGER } from '../logger-levels.js';

/** A line that waits to be exported. */
export interface QueuedLine {
  readonly json: string;
  /** Whether its trace is sampled, which the line itself does not say. */
  readonly traceFlags: number;
}

const SEVERITIES: Readonly<Record<LogLevel, number>> = {
  trace: 1,
  debug: 5,
  info: 9,
  warn: 13,
  error: 17,
  fatal: 21,
};

/** The logger's name becomes the scope, and the error the `exception.*` attributes. */
export function toOtlpRecords(lines: QueuedLine[], resource: Resource): ReadableLogRecord[] {
  // The serializers group records by the identity of their scope.
  const scopes = new Map<string, { name: string }>();
  return lines.map(({ json, traceFlags }) => {
    const {
      time,
      level,
      service: _,
      context = ROOT_LOGGER,
      ...rest
    } = JSON.parse(json) as LogRecord;
    const { traceId = '', spanId = '', msg, err, ...fields } = rest;
    spellOutOddNumbers(fields);
    if (!scopes.has(context)) scopes.set(context, { name: context });
    const milliseconds = Date.parse(time);
    const hrTime: HrTime = [Math.floor(milliseconds / 1000), (milliseconds % 1000) * 1e6];
    const span = { traceId, spanId, traceFlags };
    const exception = err && {
      ...(err.type && { 'exception.type': textOf(err.type) }),
      ...(err.message && { 'exception.message': textOf(err.message) }),
      'exception.stacktrace': stackTraceOf(err),
    };
    return {
      hrTime,
      hrTimeObserved: hrTime,
      severityNumber: SEVERITIES[level],
      severityText: level.toUpperCase(),
      body: msg,
      spanContext: isSpanContextValid(span) ? span : undefined,
      attributes: { ...fields, ...exception } as Attributes,
      droppedAttributesCount: 0,
      instrumentationScope: scopes.get(context)!,
      resource,
    };
  });
}
