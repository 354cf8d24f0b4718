import { SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { hrTimeToMicroseconds } from '@opentelemetry/core';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { TraceSpan } from '../console.interface.js';

export function toZipkinSpan(span: ReadableSpan): TraceSpan {
  const tags = Object.entries(span.attributes).map(([key, value]) => [
    key,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  if (span.status.code === SpanStatusCode.ERROR)
    tags.push(['error', span.status.message || 'true']);
  return {
    traceId: span.spanContext().traceId,
    id: span.spanContext().spanId,
    parentId: span.parentSpanContext?.spanId,
    name: span.name,
    kind: span.kind === SpanKind.INTERNAL ? undefined : SpanKind[span.kind],
    timestamp: Math.round(hrTimeToMicroseconds(span.startTime)),
    duration: Math.round(hrTimeToMicroseconds(span.duration)),
    localEndpoint: { serviceName: span.resource.attributes['service.name'] as string },
    tags: Object.fromEntries(tags) as Record<string, string>,
  };
}
