import type { Context, Span } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';

/** For a format or an exporter that must number spans before their headers are written. */
export interface SpanStartListener {
  /** Sees each recorded span as it starts, those of `@opentelemetry/api` included. */
  onSpanStart?(span: Span & ReadableSpan, parent: Context): void;
}
