import { context, createContextKey, propagation, type Span, TraceFlags } from '@opentelemetry/api';
import { attempt } from '../../runtime/failures.js';
import type { HeaderWriter } from '../../support/headers.js';
import { recordFailure } from '../../tracing/record-failure.js';
import { isSentryBaggage, SENTRY_TRACE } from '../../tracing/sentry.js';
import type { HttpSpanAttributes } from '../../tracing/tracing.options.js';
import type { OutgoingHeaders } from './client-channels.js';
import type { HttpClientCall } from './client-convention.js';
import type { ObservedRequest } from './observed-request.js';
import { appAttributes } from './server-convention.js';

// An SDK that the app started may run the stock HTTP instrumentations. Their spans then stand in
// for ours.

/** The key of `getRPCMetadata` in @opentelemetry/core, which is slow to load for one symbol. */
const RPC_METADATA = createContextKey('OpenTelemetry SDK Context Key RPC_METADATA');

/** The stock instrumentation names its span after `route` as it ends. */
export interface ForeignServerSpan {
  readonly span: Span;
  route?: string;
}

/** The span that the stock instrumentation has opened for the request being handled. */
export function foreignServerSpan(): ForeignServerSpan | undefined {
  return context.active().getValue(RPC_METADATA) as ForeignServerSpan | undefined;
}

/** The span exists already, but processors and child spans both go by this flag. */
export function ignoreForeignSpan({ span }: ForeignServerSpan): void {
  span.spanContext().traceFlags &= ~TraceFlags.SAMPLED;
}

/** Adds what only Nest knows: the route, the handler and the error. */
export function completeForeignSpan(
  foreign: ForeignServerSpan,
  observed: ObservedRequest,
  hook: HttpSpanAttributes['server'],
): void {
  const { route, observation } = observed;
  attempt('Completing a server span', () => {
    foreign.route = route ?? foreign.route;
    if (!foreign.span.isRecording()) return;
    foreign.span.setAttributes(appAttributes(observed, hook));
    if (observation.failed) recordFailure(foreign.span, observation.error);
  });
}

/** The stock instrumentations write their headers before we see a call. */
export function hasForeignClientSpan(headers: OutgoingHeaders): boolean {
  return propagation.fields().some((name) => name !== 'baggage' && headers.has(name.toLowerCase()));
}

/** A header that is set already is kept, but `baggage` that is all Sentry's gains our members. */
export function writerBesideSentry(call: HttpClientCall, headers: OutgoingHeaders): HeaderWriter {
  return (name, value) => {
    if (name !== 'baggage' || !headers.has(name) || !headers.has(SENTRY_TRACE)) {
      return headers.write(name, value);
    }
    const sent = call
      .rawHeaders()
      .filter((_, at, all) => at % 2 === 1 && String(all[at - 1]).toLowerCase() === name);
    const ours = value.split(',').filter((member) => !isSentryBaggage(member));
    if (ours.length > 0 && sent.join(',').split(',').every(isSentryBaggage)) {
      headers.append?.(name, ours.join(','));
    }
  };
}
