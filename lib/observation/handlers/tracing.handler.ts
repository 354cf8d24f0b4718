import { Injectable } from '@nestjs/common';
import { trace } from '@opentelemetry/api';
import { Service } from '../../config/service.options.js';
import { AppLocal } from '../../context/app-local.js';
import { Shutdown } from '../../context/shutdown.js';
import { recordFailure } from '../../tracing/record-failure.js';
import { Tracing } from '../../tracing/tracing.js';
import type { ActiveObservation, ObservationHandler } from '../observation.js';

export const tracingHandlers = new AppLocal<TracingHandler>();

/** Gives each observation a span. */
@Injectable()
export class TracingHandler implements ObservationHandler {
  constructor(
    private readonly tracing: Tracing,
    service: Service,
    shutdown: Shutdown,
  ) {
    shutdown.onRelease(tracingHandlers.bind(service, this));
  }

  onStart(observation: ActiveObservation): void {
    const span = this.tracing.startSpan(observation.spanRequest, observation.context);
    if (!span) return;
    observation.span = span;
    observation.context = trace.setSpan(observation.context, span);
  }

  onStop({ span, spanName, tags, attributes, failed, error }: ActiveObservation): void {
    if (!span?.isRecording()) return;
    span.updateName(spanName).setAttributes({ ...tags, ...attributes });
    if (failed) recordFailure(span, error);
    span.end();
  }
}
