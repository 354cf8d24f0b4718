import { randomUUID } from 'node:crypto';
import { type Context, context, type SpanContext, trace } from '@opentelemetry/api';
import { isObservable } from 'rxjs';
import { AppLocal } from '../runtime/app-local.js';
import { attempt } from '../runtime/failures.js';
import { trackCall, type Tracker } from '../runtime/track-call.js';
import { ensureContextManager } from './context-manager.js';
import { isValidCorrelationId } from './correlation.js';
import { scopeOf, withoutWork, withScope } from './scope.js';
import { spanIdsOf } from './span-ids.js';

/** The correlation id of the current request, message or job; `undefined` outside one. */
export function currentCorrelationId(): string | undefined {
  return scopeOf()?.correlationId;
}

/** The id of the current trace, sampled or not; `undefined` outside one. */
export function currentTraceId(): string | undefined {
  return spanIdsOf(context.active())?.traceId;
}

/**
 * Adds fields to every later log line of the current request, message or job, the closing line
 * included. Does nothing outside one.
 *
 * @example addLogFields({ userId: user.id });
 */
export function addLogFields(fields: Readonly<Record<string, unknown>>): void {
  const scope = scopeOf();
  if (!scope) return;
  attempt('addLogFields', () => (scope.logFields = { ...scope.logFields, ...fields }));
}

/** What {@link runInContext} starts with. */
export interface ContextValues {
  /** 1 to 128 of `A-Za-z0-9._:-`. If absent or invalid: the current id, else a new one. */
  correlationId?: string;
}

/** Starts, in each app, the trace of other work that a span gave rise to. */
export const linkedTraces = new AppLocal<
  (root: Context, cause: SpanContext) => Tracker | undefined
>();

/**
 * Runs work under a correlation id. Log fields added inside stay inside. Within a request, another
 * id is other work: it has a new trace, linked to the request's, and none of its fields or baggage.
 *
 * @example runInContext({ correlationId: row.correlationId }, () => this.retry(row));
 */
export function runInContext<T>(values: ContextValues, fn: () => T): T {
  ensureContextManager();
  const active = context.active();
  const outer = scopeOf(active);
  const id = isValidCorrelationId(values.correlationId)
    ? values.correlationId
    : (outer?.correlationId ?? randomUUID());
  if (!outer || id === outer.correlationId) {
    return context.with(withScope(active, outer?.service, id, outer), fn);
  }

  const root = withScope(withoutWork(active), outer.service, id);
  const cause = trace.getSpanContext(active);
  const tracker =
    cause && attempt('Starting a trace', () => linkedTraces.current(active)?.(root, cause));
  if (!tracker) return context.with(root, fn);
  // A stream runs in the context of its subscriber, so it is handed back as it is.
  let stream: T | undefined;
  const result = trackCall(
    () => {
      const value = fn();
      if (isObservable(value)) stream = value;
      return stream ? undefined : value;
    },
    () => tracker,
  );
  return stream ?? (result as T);
}
