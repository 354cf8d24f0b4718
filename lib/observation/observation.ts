import { performance } from 'node:perf_hooks';
import { type Attributes, type Context, context, type Span, SpanKind } from '@opentelemetry/api';
import { type Scope, scopeOf } from '../context/scope.js';
import type { LongTask, Tags } from '../metrics/meter-registry.js';
import { reportFailure } from '../runtime/failures.js';
import { activeContext } from '../runtime/otel-globals.js';
import type { Tracker } from '../runtime/track-call.js';
import type { SpanRequest } from '../tracing/span-request.js';

const NO_TAGS: Tags = Object.freeze({});

/** Turns observations into something: a timer, a span, a log line. */
export interface ObservationHandler {
  /** It needs no routine query: one that has no span, succeeds and is not slow. */
  readonly ignoresRoutine?: boolean;
  onStart?(observation: ActiveObservation): void;
  onEvent?(observation: ActiveObservation, name: string): void;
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
  /** The values that are known from the start. */
  readonly tags?: Tags;
  readonly attributes?: Attributes;
  /** Also counts the observation while it runs, in the long task timer `<name>.active`. */
  readonly longTask?: boolean;
  /** The same for a built-in observation, whose own tags are known only at its end. */
  readonly activeTags?: Tags;
  /** Who observes, such as `Pricing#quote`, for the warning about a clash of meters. */
  readonly origin?: string;
  /** Its timer gives way to a meter of the same name that the app has. */
  readonly givesWay?: boolean;
  /** Fills in tags, attributes and the span's name, just before the handlers stop. */
  readonly describe?: (observation: ActiveObservation) => void;
}

/** One request, message, job or call, from its start to its end. */
export class ActiveObservation implements Tracker {
  name: string;
  spanName: string;
  /** Low-cardinality values, for the timer. Replaced as a whole, never edited. */
  tags: Tags;
  /** High-cardinality values, for the span alone. Worth making only when `recording`. */
  attributes: Attributes | undefined;
  /** What the work threw, whether or not that counts as a failure. */
  error: unknown;
  failed = false;
  /** The context that the observed work runs in. */
  context: Context;
  span: Span | undefined;
  task: LongTask | undefined;
  startedAt = performance.now();
  /** Set where the work ended a while before the handlers stop. */
  endedAt: number | undefined;
  durationMs = 0;
  stopped = false;
  /** The call only built a stream, so its time is no sample of the work. */
  discarded = false;

  readonly spanRequest: SpanRequest;
  readonly source: unknown;
  /** The scope that was opened for this work, and so ends with it. */
  private readonly ownScope: Scope | undefined;
  private handlers: readonly ObservationHandler[] = [];

  constructor(readonly init: ObservationInit) {
    this.name = init.name;
    this.tags = init.tags ?? NO_TAGS;
    this.attributes = init.attributes;
    this.spanRequest = init.span ?? { name: init.name, kind: SpanKind.INTERNAL };
    this.spanName = this.spanRequest.name;
    this.context = init.parent ?? activeContext();
    this.source = init.source;
    const scope = init.parent && scopeOf(init.parent);
    this.ownScope = scope && scope !== scopeOf() ? scope : undefined;
  }

  get recording(): boolean {
    return this.span?.isRecording() ?? false;
  }

  /** Without this, nothing is recorded, and the work runs in the parent's context. */
  begin(handlers: readonly ObservationHandler[]): this {
    this.handlers = handlers;
    for (const handler of handlers) {
      try {
        handler.onStart?.(this);
      } catch (error) {
        reportFailure('An observation handler', error);
      }
    }
    return this;
  }

  /** Marks a moment of the work. */
  event(name: string, attributes?: Attributes): void {
    if (this.stopped) return;
    try {
      this.span?.addEvent(name, attributes);
      for (const handler of this.handlers) handler.onEvent?.(this, name);
    } catch (error) {
      reportFailure('An observation handler', error);
    }
  }

  /** Notes that the work has ended, for a {@link stop} that comes later. */
  stopClock(): void {
    this.endedAt ??= performance.now();
    this.task?.stop();
  }

  /** Ends the observation. Later calls do nothing. */
  stop(): void {
    if (this.stopped) return;
    this.stopped = true;
    if (this.ownScope) this.ownScope.ended = true;
    this.durationMs = (this.endedAt ?? performance.now()) - this.startedAt;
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

  /** Notes a failure. The observation goes on until it is stopped. */
  fail(error: unknown): void {
    if (this.stopped) return;
    this.failed = true;
    this.error = error;
  }

  end(failed: boolean, error?: unknown): void {
    if (failed) this.fail(error);
    this.stop();
  }

  discard(): void {
    this.discarded = true;
    this.stop();
  }

  resume(): void {
    this.startedAt = performance.now();
  }
}

/** Stops an observation in its own context, which its handlers take for the current one. */
export function stopInContext(observation: ActiveObservation): void {
  if (observation.context === activeContext()) observation.stop();
  else context.with(observation.context, () => observation.stop());
}
