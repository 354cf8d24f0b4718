import { type Attributes, SpanStatusCode } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { KIND_NAMES, type SpanKindName } from './span-request.js';

/** A span that has ended and is about to be exported. Its name and attributes can be changed. */
export interface FinishedSpan {
  name: string;
  readonly attributes: Attributes;
  readonly kind: SpanKindName;
  readonly traceId: string;
  readonly spanId: string;
  readonly parentSpanId: string | undefined;
  readonly durationMs: number;
  readonly failed: boolean;
  readonly events: readonly { readonly name: string; readonly attributes?: Attributes }[];
}

/** Renames or tags a finished span, or drops it by returning `false`. */
export type SpanHandler = (span: FinishedSpan) => unknown;

export function toFinishedSpan(span: ReadableSpan): FinishedSpan {
  const { traceId, spanId } = span.spanContext();
  return {
    name: span.name,
    attributes: span.attributes,
    kind: KIND_NAMES[span.kind],
    traceId,
    spanId,
    parentSpanId: span.parentSpanContext?.spanId,
    durationMs: span.duration[0] * 1000 + span.duration[1] / 1e6,
    failed: span.status.code === SpanStatusCode.ERROR,
    events: span.events,
  };
}
