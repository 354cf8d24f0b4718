import { type Context, propagation, trace } from '@opentelemetry/api';
import type { Service } from '../config/service.options.js';
import { AppLocal, SCOPE_KEY } from '../runtime/app-local.js';
import { activeContext } from '../runtime/otel-globals.js';
import { pickBaggage } from './baggage.js';
import { flatten, INBOUND_TRACE_KEY } from './flat-context.js';

/** What one request, message or job carries on the OpenTelemetry context. */
export interface Scope {
  /** The app that is doing the work. A process may hold several. */
  readonly service: Service | undefined;
  readonly correlationId: string;
  /** Added to every log line. Replaced as a whole, never edited, so scopes can share it. */
  logFields: Readonly<Record<string, unknown>> | undefined;
  /** The last error that was logged here, so that the closing line does not repeat it. */
  loggedError: unknown;
  /** Whether the work is over. What it left running may still have its context. */
  ended: boolean;
  /** How many database queries the work has made, and their time. Its parts' count too. */
  queries: number;
  queryMs: number;
  /** The scope of the work that this one is only a part of. */
  readonly whole: Scope | undefined;
}

/** The names of the baggage entries that each app writes to its log lines. */
export const loggedBaggage = new AppLocal<readonly string[]>();

export function scopeOf(source: Context = activeContext()): Scope | undefined {
  return source.getValue(SCOPE_KEY) as Scope | undefined;
}

/** A context like `parent` with a new scope. A part of `whole` starts with its log fields. */
export function withScope(
  parent: Context,
  service: Service | undefined,
  correlationId: string,
  whole?: Scope,
): Context {
  const scope: Scope = {
    service,
    correlationId,
    logFields: whole?.logFields,
    loggedError: undefined,
    ended: false,
    queries: 0,
    queryMs: 0,
    whole,
  };
  return flatten(parent).setValue(SCOPE_KEY, scope);
}

export function hasEnded({ ended, whole }: Scope): boolean {
  return ended || (whole !== undefined && hasEnded(whole));
}

export function countQuery(scope: Scope, durationMs: number): void {
  scope.queries++;
  scope.queryMs += durationMs;
  if (scope.whole) countQuery(scope.whole, durationMs);
}

export type QueryTotals = Pick<Scope, 'queries' | 'queryMs'>;

/** For the closing line of work that made any query. Fields that the app has added win. */
export function queryFieldsOf(scope: Scope | undefined, since?: QueryTotals) {
  const queries = scope ? scope.queries - (since?.queries ?? 0) : 0;
  if (!scope || queries === 0) return undefined;
  const queryMs = Math.round((scope.queryMs - (since?.queryMs ?? 0)) * 100) / 100;
  if (!scope.logFields) return { queries, queryMs };
  const fields = Object.entries({ queries, queryMs });
  return Object.fromEntries(fields.filter(([name]) => scope.logFields![name] === undefined));
}

/** A context without the ids, log fields and baggage of its work. The app's own values stay. */
export function withoutWork(source: Context): Context {
  const unscoped = flatten(source).deleteValue(SCOPE_KEY).deleteValue(INBOUND_TRACE_KEY);
  return propagation.deleteBaggage(trace.deleteSpan(unscoped));
}

/** The fields that a context adds to every log line, besides the ids. */
export function logFieldsOf(source: Context): Scope['logFields'] {
  const added = scopeOf(source)?.logFields;
  const names = loggedBaggage.current(source);
  const baggage = names && pickBaggage(source, names);
  return baggage && added ? { ...baggage, ...added } : (baggage ?? added);
}
