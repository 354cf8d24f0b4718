import {
  type Context,
  defaultTextMapGetter,
  type Span,
  type SpanKind,
  trace,
  TraceFlags,
  type Tracer,
} from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { RandomIdGenerator } from '@opentelemetry/sdk-trace';
import type { HeaderWriter, InboundHeaders } from '../context/carrier.js';

/** What is known of a span when its sampling is decided. */
export interface SpanRequest {
  readonly name: string;
  readonly kind: SpanKind;
  /** Never sampled, and nothing beneath it is; it still has ids for the logs. */
  readonly ignored?: boolean;
  /** For sampling rules: the HTTP method, or the RPC method. */
  readonly method?: string;
  /** For sampling rules: the HTTP path, or the message's pattern. */
  readonly path?: string;
  /** For sampling rules: the RPC service. */
  readonly service?: string;
}

/** Starts an app's spans, and carries traces across processes. */
export class Tracing {
  private readonly propagator = new W3CTraceContextPropagator();
  private readonly ids = new RandomIdGenerator();

  /** There is no tracer when tracing is off. */
  constructor(private readonly tracer: Tracer | undefined) {}

  /** A context like `parent` that continues the trace in the headers, if they hold one. */
  extract(parent: Context, headers: InboundHeaders): Context {
    return this.tracer ? this.propagator.extract(parent, headers, defaultTextMapGetter) : parent;
  }

  inject(source: Context, write: HeaderWriter): void {
    this.propagator.inject(source, undefined, { set: (_, name, value) => write(name, value) });
  }

  startSpan(request: SpanRequest, parent: Context): Span | undefined {
    if (!this.tracer) return undefined;
    if (!request.ignored)
      return this.tracer.startSpan(request.name, { kind: request.kind }, parent);
    return trace.wrapSpanContext({
      traceId: trace.getSpanContext(parent)?.traceId ?? this.ids.generateTraceId(),
      spanId: this.ids.generateSpanId(),
      traceFlags: TraceFlags.NONE,
    });
  }
}
