import { type Context, context, type Span, trace } from '@opentelemetry/api';
import { reportFailure } from '../../context/failures.js';
import { flatten } from '../../context/flat-context.js';
import type { Tracker } from '../../context/track-call.js';
import { recordFailure } from '../../tracing/record-failure.js';
import type { SpanRequest, Tracing } from '../../tracing/tracing.js';

/** The span of one call. It is no observation: it has no timer, and the app's hooks never see it. */
export class TracedCall implements Tracker {
  readonly context: Context = context.active();
  private readonly span: Span | undefined;

  constructor(
    private readonly tracing: Tracing,
    request: SpanRequest,
    describe: (span: Span) => void,
  ) {
    try {
      this.span = tracing.startSpan(request, this.context);
      if (!this.span) return;
      if (this.span.isRecording()) describe(this.span);
      this.context = trace.setSpan(flatten(this.context), this.span);
    } catch (error) {
      reportFailure('Starting a span', error);
    }
  }

  end(failed: boolean, error?: unknown): void {
    if (!this.span?.isRecording()) return;
    if (failed) recordFailure(this.span, error);
    this.tracing.endSpan(this.span);
  }

  discard(): void {
    this.end(false);
  }

  /** The span that held the call goes on to hold its stream. */
  resume(): void {}
}
