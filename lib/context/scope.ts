import { type Context, context, createContextKey } from '@opentelemetry/api';
import type { Service } from '../config/service.options.js';

/** What one request, message or job carries on the OpenTelemetry context. */
export interface Scope {
  /** The app that is doing the work. A process may hold several. */
  readonly service: Service | undefined;
  readonly correlationId: string;
  /** Added to every log line. Replaced as a whole, never edited, so scopes can share it. */
  logFields: Readonly<Record<string, unknown>> | undefined;
  /** The last error that was logged here, so that the closing line does not repeat it. */
  loggedError: unknown;
}

const SCOPE = createContextKey('nestjs-actuator scope');

export function scopeOf(source: Context = context.active()): Scope | undefined {
  return source.getValue(SCOPE) as Scope | undefined;
}

/** A context like `parent` with a new scope. */
export function withScope(
  parent: Context,
  service: Service | undefined,
  correlationId: string,
  logFields?: Scope['logFields'],
): Context {
  const scope: Scope = { service, correlationId, logFields, loggedError: undefined };
  return parent.setValue(SCOPE, scope);
}

/** The fields that a context adds to every log line, besides the ids. */
export function logFieldsOf(source: Context): Scope['logFields'] {
  return scopeOf(source)?.logFields;
}
