import {
  type Context,
  isSpanContextValid,
  type SpanContext,
  trace,
  type TraceState,
} from '@opentelemetry/api';

/** Ids that we have made or checked ourselves, and so need not check at each use. */
export class ValidIds implements SpanContext {
  constructor(
    readonly traceId: string,
    readonly spanId: string,
    readonly traceFlags: number,
    readonly traceState: TraceState | undefined,
  ) {}
}

/** A recorded span's ids are asked for many times in a row. */
let lastValid: SpanContext | undefined;

/** The ids of the span in a context, unless it is a placeholder without any. */
export function spanIdsOf(source: Context): SpanContext | undefined {
  const ids = trace.getSpanContext(source);
  if (!ids || ids instanceof ValidIds || ids === lastValid) return ids;
  return isSpanContextValid(ids) ? (lastValid = ids) : undefined;
}
