import { type Context, type TextMapPropagator, trace, TraceFlags } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { flatten, INBOUND_TRACE_KEY } from '../../context/flat-context.js';
import { spanIdsOf } from '../../context/span-ids.js';
import { AppLocal } from '../../runtime/app-local.js';
import { shareOtelGlobals } from '../../runtime/otel-globals.js';
import { SharedResource } from '../../runtime/shared-resource.js';
import type { HeaderWriter, InboundHeaders } from '../../support/headers.js';
import { isUntraced } from '../../support/untraced.js';
import type { BaggagePropagation } from './baggage-propagation.js';
import type { Formats } from './formats.js';
import {
  type InboundTrace,
  inboundTraceOf,
  type OutboundTrace,
  type TraceFormat,
} from './trace-format.js';
import { EMPTY_TRACE_STATE } from './trace-state.js';

/** Moves one app's traces and baggage between contexts and headers. */
export class Propagator {
  /** Every header that may be read or written. */
  readonly fields: readonly string[];
  private readonly completing: readonly TraceFormat[];

  constructor(
    private readonly formats: Formats,
    readonly baggage: BaggagePropagation,
  ) {
    const carriers = [...formats.produce, ...formats.consume, baggage];
    this.fields = [...new Set(carriers.flatMap(({ fields }) => fields))];
    this.completing = formats.consume.filter((format) => 'complete' in format);
  }

  extract(parent: Context, headers: InboundHeaders): Context {
    let result = this.baggage.extract(flatten(parent), headers);
    let inbound: InboundTrace | undefined;
    for (const format of this.formats.consume) {
      // A decision alone gives way to a later format that has ids.
      if (inbound?.traceId === undefined) inbound = better(inbound, format.read(headers));
      if (format.readBaggage) result = format.readBaggage(result, headers);
    }
    if (!inbound) return result;
    if (inbound.traceId !== undefined) {
      for (const format of this.completing) inbound = format.complete!(inbound, headers);
    }

    const { traceId, spanId, sampled, traceState } = inbound;
    result = result.setValue(INBOUND_TRACE_KEY, inbound);
    if (traceId === undefined || spanId === undefined) return result;
    const traceFlags = sampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
    return trace.setSpanContext(result, {
      traceId,
      spanId,
      traceFlags,
      traceState,
      isRemote: true,
    });
  }

  inject(source: Context, write: HeaderWriter, peer?: string): void {
    const outbound = outboundTraceOf(source, peer, this.formats.stateMembers);
    if (outbound) for (const format of this.formats.produce) format.write(outbound, write);
    this.baggage.inject(source, write);
  }
}

function better(earlier: InboundTrace | undefined, later: InboundTrace | undefined) {
  if (!earlier || later?.traceId === undefined) return earlier ?? later;
  return { ...later, sampled: earlier.sampled, debug: earlier.debug };
}

function outboundTraceOf(
  context: Context,
  peer: string | undefined,
  members: Formats['stateMembers'],
): OutboundTrace | undefined {
  const ids = spanIdsOf(context);
  if (!ids) return undefined;
  const { traceId, spanId } = ids;
  let { traceState } = ids;
  for (const [key, value] of members)
    traceState = (traceState ?? EMPTY_TRACE_STATE).set(key, value);
  const inbound = inboundTraceOf(context, traceId);
  const sampled = (ids.traceFlags & TraceFlags.SAMPLED) !== 0;
  return {
    traceId,
    spanId,
    parentSpanId: (trace.getSpan(context) as Partial<ReadableSpan>).parentSpanContext?.spanId,
    sampled,
    debug: sampled && inbound?.debug,
    random: inbound?.random,
    traceState,
    peer,
    context,
  };
}

export const propagators = new AppLocal<Propagator>();

const router: TextMapPropagator = {
  fields: () => [...(propagators.current()?.fields ?? [])],

  inject(source, carrier, setter) {
    if (isUntraced(source)) return;
    // In lower case, as `fields` lists them and `extract` asks for them.
    const write = (name: string, value: string) => setter.set(carrier, name.toLowerCase(), value);
    propagators.current(source)?.inject(source, write);
  },

  extract(parent, carrier, getter) {
    const propagator = propagators.current(parent);
    if (!propagator) return parent;
    const headers = propagator.fields.map((name) => [name, getter.get(carrier, name)] as const);
    return propagator.extract(parent, Object.fromEntries(headers));
  },
};

/** Gives stock instrumentations and `propagation.inject` our formats, unless the app has its own. */
export const globalPropagator = new SharedResource(() => {
  const globals = shareOtelGlobals();
  globals.propagation ??= router;
  return () => {
    if (globals.propagation === router) delete globals.propagation;
  };
});
