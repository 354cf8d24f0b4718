import { Injectable } from '@nestjs/common';
import { INVALID_SPAN_CONTEXT, trace } from '@opentelemetry/api';
import { flatten } from '../context/flat-context.js';
import { HTTP_BUCKETS } from '../metrics/distribution.js';
import type { Tags } from '../metrics/meter-registry.js';
import { MeterStore } from '../metrics/meter-store.js';
import type { Declaration } from '../metrics/meter.js';
import type { LongTaskSeries } from '../metrics/series/long-task.series.js';
import { recordFailure } from '../tracing/record-failure.js';
import { Tracing } from '../tracing/tracing.js';
import type { ActiveObservation, ObservationHandler, ObservationInit } from './observation.js';

const HTTP_SERVER = 'http.server.requests';
const HTTP_CLIENT = 'http.client.requests';
const CALLS_IN_FLIGHT = `${HTTP_CLIENT}.active`;
const HTTP_TIMER: Declaration = { defaultBuckets: HTTP_BUCKETS };
const BUILT_IN: Declaration = { givesWay: true };

/** An observation may be stopped from within another trace, which must not become its exemplar. */
const NO_SPAN = trace.wrapSpanContext(INVALID_SPAN_CONTEXT);

/** Gives each observation a timer sample, and counts its events and the ones that are running. */
@Injectable()
export class MeterHandler implements ObservationHandler {
  /** By the few objects that requests share as their first tags. */
  private readonly inFlight = new Map<Tags, LongTaskSeries>();

  constructor(private readonly store: MeterStore) {}

  onStart(observation: ActiveObservation): void {
    observation.task = this.activeSeriesOf(observation)?.startAt(observation.startedAt);
  }

  requestsInFlight(tags: Tags): LongTaskSeries {
    let series = this.inFlight.get(tags);
    if (series) return series;
    series = this.store.series('long-task-timer', `${HTTP_SERVER}.active`, tags, {
      description: 'Requests that are being served',
    });
    this.inFlight.set(tags, series);
    return series;
  }

  private activeSeriesOf({ name, tags, init }: ActiveObservation): LongTaskSeries | undefined {
    if (init.longTask) return this.store.series('long-task-timer', `${name}.active`, tags, init);
    if (!init.activeTags) return undefined;
    if (name === HTTP_SERVER) return this.requestsInFlight(init.activeTags);
    const meter = name === HTTP_CLIENT ? CALLS_IN_FLIGHT : `${name}.active`;
    return this.store.series('long-task-timer', meter, init.activeTags, BUILT_IN);
  }

  onEvent({ name, tags, init }: ActiveObservation, event: string): void {
    this.store.series('counter', `${name}.${event}`, tags, init).increment();
  }

  onStop(observation: ActiveObservation): void {
    const { name, tags, init, startedAt, durationMs, span = NO_SPAN } = observation;
    observation.task?.stop();
    if (observation.discarded) return;
    // By the first name, so that an HTTP timer that a convention renames keeps its buckets.
    const declaration = init.name === HTTP_SERVER || init.name === HTTP_CLIENT ? HTTP_TIMER : init;
    this.store
      .series('timer', name, tags, declaration)
      .add(durationMs, startedAt + durationMs, span);
  }

  time(init: ObservationInit, startedAt: number, durationMs: number): void {
    this.store
      .series('timer', init.name, init.tags, init)
      .add(durationMs, startedAt + durationMs, NO_SPAN);
  }
}

/** Gives each observation a span. */
@Injectable()
export class TracingHandler implements ObservationHandler {
  /** Set when the options take the spans of some observations away, by their names. */
  isTraced: ((name: string) => boolean) | undefined;

  constructor(private readonly tracing: Tracing) {}

  onStart(observation: ActiveObservation): void {
    if (this.isTraced?.(observation.name) === false) return;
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
      if (key !== 'error') span.setAttribute(key, tags[key]!);
    }
    for (const key in attributes) {
      if (attributes[key] !== undefined) span.setAttribute(key, attributes[key]);
    }
    if (failed) recordFailure(span, error);
    this.tracing.endSpan(span, endedAt);
  }
}
