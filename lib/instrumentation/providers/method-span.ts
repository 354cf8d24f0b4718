import { type Context, type Span, trace } from '@opentelemetry/api';
import { flatten } from '../../context/flat-context.js';
import { atEndOfTurn } from '../../runtime/end-of-turn.js';
import { attempt } from '../../runtime/failures.js';
import type { Tracker } from '../../runtime/track-call.js';
import { hiddenField } from '../../support/hidden-field.js';
import { recordFailure } from '../../tracing/record-failure.js';
import type { Tracing } from '../../tracing/tracing.js';
import { isRefusal } from '../work/work.js';

/** One span for all the calls that one parent span makes to a method. */
export class MethodSpan {
  private calls = 0;
  private failures = 0;
  private running = 0;
  private totalMs = 0;
  private lastEndedAt = 0;
  private isClosed = false;

  constructor(
    readonly span: Span,
    private readonly tracing: Tracing,
  ) {}

  /** Starts one call, which the span waits for. Its `end` never throws. */
  track(parent: Context): Tracker {
    const startedAt = performance.now();
    this.calls++;
    this.running++;
    const end = (failed: boolean, error?: unknown) => {
      this.running--;
      this.lastEndedAt = performance.now();
      this.totalMs += this.lastEndedAt - startedAt;
      if (failed) attempt("Recording a provider's error", () => this.noteError(error));
      if (this.isClosed) attempt("Ending a provider's span", () => this.close());
    };
    return {
      context: trace.setSpan(flatten(parent), this.span),
      end,
      discard: () => end(false),
      // The span that held the call goes on to hold its stream.
      resume() {},
    };
  }

  /** Counts a call that the method makes to itself, whose time the outer call has already. */
  countRecursion(): void {
    this.calls++;
  }

  /** No further call will come. The span ends where its last call does. */
  close(): void {
    this.isClosed = true;
    if (this.running > 0) return;
    if (this.calls > 1) {
      this.span.setAttributes({
        'calls.count': this.calls,
        'calls.total_ms': Math.round(this.totalMs * 1000) / 1000,
        'calls.failed': this.failures || undefined,
      });
    }
    this.tracing.endSpan(this.span, this.lastEndedAt);
  }

  private noteError(error: unknown): void {
    if (isRefusal(error)) this.span.setAttribute('outcome', 'REFUSED');
    else if (this.failures++ === 0) recordFailure(this.span, error);
  }
}

const children = hiddenField<Span, Map<object, MethodSpan>>();

/**
 * The spans of the methods that a span has called, by method. Only its end shows that a loop is
 * over, so they are closed just before that; or with the turn of the event loop, if it has ended.
 */
export function methodSpansUnder(parent: Span): Map<object, MethodSpan> {
  const known = children.get(parent);
  if (known) return known;
  const spans = new Map<object, MethodSpan>();
  const closeAll = () => {
    children.set(parent, undefined);
    for (const span of spans.values()) span.close();
    spans.clear();
  };
  if (parent.isRecording()) beforeEnd(parent, closeAll);
  else atEndOfTurn('observations', closeAll);
  children.set(parent, spans);
  return spans;
}

/** The API has no hook for this, and the parent may belong to an SDK of the app's own. */
function beforeEnd(span: Span, listener: () => void): void {
  const end = span.end.bind(span);
  span.end = (...args) => {
    attempt("Ending providers' spans", listener);
    end(...args);
  };
}
