import {
  type Context,
  SamplingDecision,
  type Span,
  type SpanContext,
  SpanKind,
  type Tracer,
} from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { take } from 'rxjs';
import { pickBaggage } from '../context/baggage.js';
import { spanIdsOf } from '../context/span-ids.js';
import { attempt } from '../runtime/failures.js';
import type { Shutdown } from '../runtime/shutdown.js';
import { debugSpans } from './propagation/b3.format.js';
import { inboundTraceOf } from './propagation/trace-format.js';
import type { ProvisionalTraces } from './sampling/provisional-traces.js';
import { isFlagged, type Sampler } from './sampling/sampler.js';
import { acquireSdk, type SpanOwner, startDecided } from './sdk.js';
import { refineStartTime } from './span-clock.js';
import type { SpanStartListener } from './span-exporter.js';
import type { SpanPipeline } from './span-pipeline.js';
import type { SpanRequest } from './span-request.js';

/** Decides on spans and records them: through our SDK, or through the app's own. */
export interface SpanRecorder {
  /** Settles when recording is possible, if anything wants it. */
  readonly ready: Promise<void> | undefined;
  /** A span, or just the decision where no span need be recorded. */
  start(request: SpanRequest, context: Context, parent: SpanContext | undefined): Span | boolean;
  end(span: Span, at?: number): void;
  /** Whether a child of a span of this process may be recorded. */
  recordsUnder(parent: SpanContext): boolean;
}

function tagWithBaggage(span: Span, parent: Context, tagFields: readonly string[]): void {
  const tags = pickBaggage(parent, tagFields);
  if (tags) span.setAttributes(tags);
}

/** Samples by the app's options, and loads the SDK only once something consumes spans. */
export class OwnRecorder implements SpanRecorder, SpanOwner {
  ready: Promise<void> | undefined;
  private tracer: Tracer | undefined;

  constructor(
    private readonly sampler: Sampler,
    private readonly provisional: ProvisionalTraces | undefined,
    private readonly pipeline: SpanPipeline,
    private readonly tagFields: readonly string[],
    private listeners: readonly SpanStartListener[],
    shutdown: Shutdown,
  ) {
    const demand = pipeline.wanted$.pipe(take(1)).subscribe(() => {
      this.ready = this.load(shutdown);
      // Whoever awaits this during the boot is told. After the boot, nobody does.
      if (!pipeline.isConfigured) void attempt('Starting the tracing SDK', () => this.ready);
    });
    shutdown.onRelease(() => demand.unsubscribe());
  }

  start(request: SpanRequest, context: Context, parent: SpanContext | undefined): Span | boolean {
    const decision = this.decide(request, context, parent);
    if (decision === SamplingDecision.NOT_RECORD) return false;
    if (!this.tracer) return decision === SamplingDecision.RECORD_AND_SAMPLED;
    return startDecided(this.tracer, this, request, context, decision);
  }

  end(span: Span, at?: number): void {
    span.end(at);
  }

  recordsUnder(parent: SpanContext): boolean {
    if (!this.tracer) return false;
    return isFlagged(parent) || this.provisional?.wants(SpanKind.INTERNAL, parent) === true;
  }

  decide(request: SpanRequest, context: Context, parent = spanIdsOf(context)): SamplingDecision {
    if (this.sampler.isSampled(request, context, parent))
      return SamplingDecision.RECORD_AND_SAMPLED;
    const mayBeKept = this.provisional?.wants(request.kind, parent);
    return mayBeKept ? SamplingDecision.RECORD : SamplingDecision.NOT_RECORD;
  }

  onStart(span: Span & ReadableSpan, parent: Context): void {
    refineStartTime(span, parent);
    if (!isFlagged(span.spanContext())) this.provisional?.onStart(span);
    tagWithBaggage(span, parent, this.tagFields);
    if (inboundTraceOf(parent, span.spanContext().traceId)?.debug) debugSpans.add(span);
    for (const listener of this.listeners) listener.onSpanStart?.(span, parent);
  }

  onEnd(span: ReadableSpan): void {
    if (this.provisional && !isFlagged(span.spanContext())) this.provisional.onEnd(span);
    else this.pipeline.accept(span);
  }

  private async load(shutdown: Shutdown): Promise<void> {
    // First, so that a back end that cannot be set up leaves no SDK running.
    const senders = await this.pipeline.start();
    const { tracer, release } = await acquireSdk();
    shutdown.onRelease(release);
    this.listeners = [...this.listeners, ...senders];
    this.tracer = tracer;
  }
}

/** Hands spans to the app's own SDK, whose sampler and exporters then apply. */
export class AdoptedRecorder implements SpanRecorder {
  readonly ready = undefined;

  constructor(
    private readonly tracer: Tracer,
    private readonly pipeline: SpanPipeline,
    private readonly tagFields: readonly string[],
  ) {}

  start({ name, kind }: SpanRequest, context: Context, parent: SpanContext | undefined) {
    // No sampler of an SDK's can see a refusal that came without ids.
    if (!parent && inboundTraceOf(context)?.sampled === false) return false;
    const span = this.tracer.startSpan(name, { kind }, context);
    tagWithBaggage(span, context, this.tagFields);
    return span;
  }

  end(span: Span, at?: number): void {
    // Only the stock SDK's span is known to take a reading of `performance.now()`.
    const takesReading = at === undefined || '_performanceOffset' in span;
    span.end(takesReading ? at : new Date(Date.now() - (performance.now() - at)));
    // A vendor's provider may have spans of another shape.
    if ('resource' in span && 'duration' in span) this.pipeline.publish(span as never);
  }

  /** That is for the app's sampler to say. */
  recordsUnder(): boolean {
    return true;
  }
}
