import { Inject, Injectable } from '@nestjs/common';
import { Service } from '../config/service.options.js';
import { AppLocal } from '../runtime/app-local.js';
import { Shutdown } from '../runtime/shutdown.js';
import { Tracing } from '../tracing/tracing.js';
import { MeterHandler, TracingHandler } from './built-in-handlers.js';
import { ActiveObservation, type ObservationHandler, type ObservationInit } from './observation.js';

type Step<Result> = (observation: ActiveObservation) => Result;

/** The handlers of the back ends that the options name. */
export const BACKEND_HANDLERS = Symbol('back end observation handlers');

export const observers = new AppLocal<Observer>();

/** Starts an app's observations. The instrumentation uses it directly. */
@Injectable()
export class Observer {
  /** Whether a routine query needs only {@link timeRoutine}, since nothing else would hear of it. */
  ignoresRoutine: boolean;
  private handlers: readonly ObservationHandler[];
  /** Kept at the end of `handlers`, which stop in reverse, so that all others see their changes. */
  private conventionCount = 0;
  private readonly predicates: Step<boolean>[] = [];

  constructor(
    readonly tracing: Tracing,
    spans: TracingHandler,
    private readonly meters: MeterHandler,
    @Inject(BACKEND_HANDLERS) backends: ObservationHandler[],
    service: Service,
    shutdown: Shutdown,
  ) {
    this.handlers = [spans, meters, ...backends];
    this.ignoresRoutine = backends.every((handler) => handler.ignoresRoutine);
    shutdown.onRelease(observers.bind(service, this));
  }

  /** The handler sees the observations that start from now on. */
  addHandler(handler: ObservationHandler): void {
    if (!handler.ignoresRoutine) this.ignoresRoutine = false;
    this.handlers = this.handlers.toSpliced(
      this.handlers.length - this.conventionCount,
      0,
      handler,
    );
  }

  /** Conventions run as an observation stops, in the order in which they were added. */
  addConvention(convention: Step<void>): void {
    this.addHandler({ onStop: convention });
    this.conventionCount++;
  }

  /** No handler sees an observation that a predicate refuses. */
  addPredicate(predicate: Step<boolean>): void {
    this.ignoresRoutine = false;
    this.predicates.push(predicate);
  }

  start(init: ObservationInit): ActiveObservation {
    const observation = new ActiveObservation(init);
    for (const accepts of this.predicates) if (!accepts(observation)) return observation;
    return observation.begin(this.handlers);
  }

  /** Takes the timer sample that an observation would have given. */
  timeRoutine(init: ObservationInit, startedAt: number, durationMs: number): void {
    this.meters.time(init, startedAt, durationMs);
  }
}
