import { Logger, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import {
  type Context,
  type Span,
  type SpanContext,
  SpanKind,
  trace,
  TraceFlags,
} from '@opentelemetry/api';
import { spanIdsOf, ValidIds } from '../context/span-ids.js';
import { attempt } from '../runtime/failures.js';
import type { HeaderWriter, InboundHeaders } from '../support/headers.js';
import { isUntraced } from '../support/untraced.js';
import { newSpanId, newTraceId } from './ids.js';
import { warnOfUnpatched } from './late-instrumentations.js';
import type { Propagator } from './propagation/propagator.js';
import { isFlagged } from './sampling/sampler.js';
import type { SpanRecorder } from './span-recorder.js';
import type { SpanRequest } from './span-request.js';

/** Starts an app's spans, and carries traces and baggage across processes. */
export class Tracing implements OnModuleInit, OnApplicationBootstrap {
  /** There is no recorder when tracing is off. Baggage still travels then. */
  constructor(
    private readonly propagator: Propagator,
    private readonly recorder: SpanRecorder | undefined,
    private readonly foreign: 'sdk' | 'sentry' | undefined,
    /** The options that are set and do nothing unless spans are recorded. */
    private readonly needSpans: readonly string[],
  ) {}

  /** Whether the app started an SDK itself. Its spans stay active also when our tracing is off. */
  get adopted(): boolean {
    return this.foreign !== undefined;
  }

  /** Sentry makes the span of each request and call that it is to hear of, so we add none. */
  get leavesHttpToSentry(): boolean {
    return this.foreign === 'sentry';
  }

  /** A provider may have subscribed to the spans while it was made, or in its own hook. */
  async onModuleInit(): Promise<void> {
    await this.recorder?.ready;
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.recorder?.ready;
    attempt('Checking the instrumentations', warnOfUnpatched);
    if (!this.recorder || this.recorder.ready || this.adopted) return;
    for (const option of this.needSpans) {
      new Logger('Observability').warn(
        `${option} has no effect, because nothing takes the spans. ` +
          'Set an exporter, or expose the traces endpoint.',
      );
    }
  }

  /** A context like `parent` with the trace and the baggage that the headers hold. */
  extract(parent: Context, headers: InboundHeaders): Context {
    return this.propagator.extract(parent, headers);
  }

  /** @param peer The address that was dialled, as `host:port`. Some formats send it along. */
  inject(source: Context, write: HeaderWriter, peer?: string): void {
    this.propagator.inject(source, write, peer);
  }

  /** For a call that another instrumentation has traced. Beside Sentry, our formats go too. */
  injectBaggage(source: Context, write: HeaderWriter, peer?: string): void {
    const ids = this.leavesHttpToSentry && spanIdsOf(source);
    if (!ids) return this.propagator.baggage.inject(source, write);
    // What Sentry keeps in the trace state is not for the wire.
    this.inject(trace.setSpanContext(source, { ...ids, traceState: undefined }), write, peer);
  }

  /** Whether a child of the span may be recorded. It takes no sampling decision. */
  recordsUnder(parent: SpanContext): boolean {
    return this.recorder !== undefined && (parent.isRemote || this.recorder.recordsUnder(parent));
  }

  /** `undefined` where the work needs no span of its own, and so stays in its parent's. */
  startSpan(request: SpanRequest, context: Context): Span | undefined {
    if (!this.recorder || request.foreign || isUntraced(context)) return undefined;
    const parent = spanIdsOf(context);
    // Only an HTTP span says whether it is foreign. One that Sentry did not make, it does not want.
    const unwanted = request.ignored || (this.leavesHttpToSentry && request.foreign === false);
    const started = !unwanted && this.recorder.start(request, context, parent);
    if (typeof started !== 'boolean') return started;

    // Nobody would ever see the id of an unrecorded span that sends no headers.
    const isSilent = request.kind === SpanKind.INTERNAL || request.sendsNoIds;
    if (isSilent && parent && !parent.isRemote && isFlagged(parent) === started) return undefined;
    const flags = started ? TraceFlags.SAMPLED : TraceFlags.NONE;
    return trace.wrapSpanContext(
      new ValidIds(parent?.traceId ?? newTraceId(), newSpanId(), flags, parent?.traceState),
    );
  }

  /** @param at A reading of `performance.now()`. Default: now. */
  endSpan(span: Span, at?: number): void {
    this.recorder?.end(span, at);
  }
}
