import type { SpanContext } from '@opentelemetry/api';
import type { InboundTrace } from '../propagation/trace-format.js';
import { EMPTY_TRACE_STATE } from '../propagation/trace-state.js';
import type { SegmentReference } from './sw8-header.js';

const STATE_KEY = 'sw8';

/** A trace whose caller reports to SkyWalking. */
export interface Sw8Trace extends InboundTrace {
  readonly reference?: SegmentReference;
}

/**
 * An agent's trace id cannot be had back from the one that was made of it. So it rides in the
 * trace state, which every span inherits and which also crosses services that know only W3C.
 */
export function withReference(trace: InboundTrace, reference: SegmentReference): Sw8Trace {
  const traceState =
    reference.traceId === trace.traceId
      ? trace.traceState?.unset(STATE_KEY)
      : (trace.traceState ?? EMPTY_TRACE_STATE).set(
          STATE_KEY,
          Buffer.from(reference.traceId).toString('base64url'),
        );
  return { ...trace, traceState, reference };
}

/** The id under which SkyWalking knows a trace. */
export function nativeTraceId({
  traceId,
  traceState,
}: Pick<SpanContext, 'traceId' | 'traceState'>): string {
  const member = traceState?.get(STATE_KEY);
  return (member && Buffer.from(member, 'base64url').toString()) || traceId;
}
