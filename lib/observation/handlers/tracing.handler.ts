import { Injectable } from '@nestjs/common';
import { trace } from '@opentelemetry/api';
import { flatten } from '../../context/flat-context.js';
import { recordFailure } from '../../tracing/record-failure.js';
import { Tracing } from '../../tracing/tracing.js';
import type { ActiveObservation, ObservationHandler } from '../observation.js';

/** Gives each observation a span. */
@Injectable()
export class TracingHandler implements ObservationHandler {
  constructor(private readonly tracing: Tracing) {}

  onStart(observation: ActiveObservation): void {
    const span = this.tracing.startSpan(observation.spanRequest, observation.context);
    if (!span) return;
    observation.span = span;
    observation.context = trace.setSpan(flatten(observation.context), span);
  }

  onStop({ span, spanName, tags, attributes, failed, error, endedAt }: ActiveObservation): void {
    if (!span?.isRecording()) return;
    span.updateName(spanName);
    for (const key in tags) {
      // A timer's `error` tag is `none` on success, which Zipkin would show as a failure.
      if (key !== 'error') span.setAttribute(key, tags[key]);
    }
    for (const key in attributes) {
      if (attributes[key] !== undefined) span.setAttribute(key, attributes[key]);
    }
    if (failed) recordFailure(span, error);
    this.tracing.endSpan(span, endedAt);
  }
}
