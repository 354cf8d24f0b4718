import { type Attributes, type Context, context, type Span, SpanKind } from '@opentelemetry/api';
import { reportFailure } from '../context/failures.js';
import type { Tags } from '../metrics/meter.interface.js';
import type { SpanRequest } from '../tracing/tracing.js';

/** Turns observations into something: a timer, a span, a log line. */
export interface ObservationHandler {
  onStart?(observation: ActiveObservation): void;
  onStop?(observation: ActiveObservation): void;
}

/** How an observation begins. */
export interface ObservationInit {
  /** The timer's name. */
  readonly name: string;
  /** The span to start. Default: an internal one with the observation's name. */
  readonly span?: SpanRequest;
  /** Default: the active context. */
  readonly parent?: Context;
  /** What is being observed, such as an `HttpServerExchange`. */
  readonly source?: unknown;
  /** Fills in tags, attributes and the span's name, just before the handlers stop. */
  readonly describe?: (observation: ActiveObservation) => void;
}

/** One request, message, job or call, from its start to its end. */
export class ActiveObservation {
  name: string;
  spanName: string;
  /** Low-cardinality values, for the timer. */
  tags: Tags = {};
  /** High-cardinality values, for the span alone. Worth making only when `recording`. */
  attributes: Attributes | undefined;
  /** What the work threw, whether or not that counts as a failure. */
  error: unknown;
  failed = false;
  /** The context that the observed work runs in. */
  context: Context;
  span: Span | undefined;
  durationMs = 0;

  readonly spanRequest: SpanRequest;
  readonly source: unknown;
  private readonly startedAt = performance.now();
  private stopped = false;

  constructor(
    private readonly init: ObservationInit,
    private readonly handlers: readonly ObservationHandler[],
  ) {
    this.name = init.name;
    this.spanRequest = init.span ?? { name: init.name, kind: SpanKind.INTERNAL };
    this.spanName = this.spanRequest.name;
    this.context = init.parent ?? context.active();
    this.source = init.source;
    for (const handler of handlers) {
      try {
        handler.onStart?.(this);
      } catch (error) {
        reportFailure('An observation handler', error);
      }
    }
  }

  get recording(): boolean {
    return this.span?.isRecording() ?? false;
  }

  /** Ends the observation. Later calls do nothing. */
  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    this.durationMs = performance.now() - this.startedAt;
    try {
      this.init.describe?.(this);
    } catch (error) {
      reportFailure(`Describing ${this.name}`, error);
    }
    // In reverse, so that the handler that started first is the outermost.
    for (let index = this.handlers.length - 1; index >= 0; index--) {
      try {
        this.handlers[index]?.onStop?.(this);
      } catch (error) {
        reportFailure('An observation handler', error);
      }
    }
  }
}
