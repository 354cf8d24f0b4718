import { type Span, SpanStatusCode } from '@opentelemetry/api';
import { maskUrlSecrets } from '../config/secrets.js';
import { errorName } from '../context/error-name.js';

/** Marks a span as failed, with an exception event when something was thrown. */
export function recordFailure(span: Span, error: unknown): void {
  if (!(error instanceof Error)) {
    span.setStatus({ code: SpanStatusCode.ERROR });
    return;
  }
  const message = maskUrlSecrets(error.message);
  span.setStatus({ code: SpanStatusCode.ERROR, message });
  span.recordException({
    name: errorName(error),
    message,
    stack: error.stack && maskUrlSecrets(error.stack),
  });
}
