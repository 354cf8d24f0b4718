import {
  type HrTime,
  type Span,
  type SpanContext,
  SpanKind,
  SpanStatusCode,
} from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { attempt } from '../../runtime/failures.js';
import type { Losses } from '../../runtime/losses.js';
import { hiddenField } from '../../support/hidden-field.js';
import type { SpanPipeline } from '../span-pipeline.js';
import { isFlagged } from './sampler.js';
import type { KeepSettings } from './sampling.options.js';

const MAX_HELD_BY_TRACE = 2000;
const MAX_HELD = 20_000;

/** This process's part of a trace that was not sampled, and is recorded in case it is kept. */
interface ProvisionalTrace {
  readonly entry: ReadableSpan;
  /** Finished spans that wait for the verdict, oldest first. */
  readonly held: ReadableSpan[];
  lost: number;
  kept: boolean | undefined;
}

/** By the ids of each span, which outlive a context that was rebuilt around them. */
const traces = hiddenField<SpanContext, ProvisionalTrace>();

/** Whether the children of a span are recorded. The span itself may have ended. */
export function isRecorded(span: Span): boolean {
  const ids = span.spanContext();
  return isFlagged(ids) || span.isRecording() || mayBeKept(ids);
}

function mayBeKept(ids: SpanContext): boolean {
  const trace = traces.get(ids);
  return trace !== undefined && trace.kept !== false;
}

/** Holds the spans of an app's unsampled work until it is known whether that failed or was slow. */
export class ProvisionalTraces {
  /** The traces that hold any span, oldest first. */
  private readonly holding = new Set<ProvisionalTrace>();
  private heldCount = 0;

  constructor(
    private readonly keep: KeepSettings,
    private readonly pipeline: SpanPipeline,
    private readonly losses: Losses,
  ) {}

  /** Whether to record a span that is not sampled. An outgoing call starts no such trace. */
  wants(kind: SpanKind, parent: SpanContext | undefined): boolean {
    if (parent && !parent.isRemote) return mayBeKept(parent);
    return kind !== SpanKind.CLIENT && kind !== SpanKind.PRODUCER;
  }

  onStart(span: ReadableSpan): void {
    const known = span.parentSpanContext && traces.get(span.parentSpanContext);
    traces.set(span.spanContext(), known ?? { entry: span, held: [], lost: 0, kept: undefined });
  }

  onEnd(span: ReadableSpan): void {
    const trace = traces.get(span.spanContext())!;
    const isEntry = span === trace.entry;
    const { failed, slowerThan = Infinity } = this.keep;
    const hasFailed = failed && isEntry && span.status.code === SpanStatusCode.ERROR;
    // Work that is slow already need not wait for its end, and so may have any number of spans.
    const kept = hasFailed || millisBetween(trace.entry.startTime, span.endTime) > slowerThan;
    if (trace.kept === undefined && (kept || isEntry)) this.settle(trace, kept);

    if (trace.kept === undefined) return this.hold(trace, span);
    if (isEntry && trace.kept) span.attributes['sampling.kept'] = hasFailed ? 'failed' : 'slow';
    this.release(trace, span);
  }

  private hold(trace: ProvisionalTrace, span: ReadableSpan): void {
    trace.held.push(span);
    this.holding.add(trace);
    this.heldCount++;
    if (trace.held.length > MAX_HELD_BY_TRACE) this.dropOldest(trace);
    // The oldest trace gives way, which may be one whose entry span will never end.
    else if (this.heldCount > MAX_HELD) this.dropOldest(this.holding.values().next().value!);
  }

  /** Not the newest, since the parents and whatever failed are the last to end. */
  private dropOldest(trace: ProvisionalTrace): void {
    const span = trace.held.shift()!;
    trace.lost++;
    this.heldCount--;
    if (trace.held.length === 0) this.holding.delete(trace);
    this.pipeline.skip(span);
  }

  private settle(trace: ProvisionalTrace, kept: boolean): void {
    trace.kept = kept;
    this.holding.delete(trace);
    this.heldCount -= trace.held.length;
    for (const span of trace.held.splice(0))
      attempt('Ending a span', () => this.release(trace, span));
    // What an ordinary request dropped, nobody would have seen.
    if (kept && trace.lost > 0) this.losses.report('spans', 'keep-limit', trace.lost);
  }

  private release({ kept }: ProvisionalTrace, span: ReadableSpan): void {
    if (kept) this.pipeline.accept(span);
    else this.pipeline.skip(span);
  }
}

const millisBetween = (from: HrTime, to: HrTime) =>
  (to[0] - from[0]) * 1000 + (to[1] - from[1]) / 1e6;
