import { Injectable } from '@nestjs/common';
import { MeterHandler } from './handlers/meter.handler.js';
import { TracingHandler } from './handlers/tracing.handler.js';
import { ActiveObservation, type ObservationHandler, type ObservationInit } from './observation.js';

/** Starts an app's observations. The instrumentation uses it directly. */
@Injectable()
export class Observer {
  private handlers: readonly ObservationHandler[];

  constructor(tracing: TracingHandler, meters: MeterHandler) {
    this.handlers = [tracing, meters];
  }

  /** The handler sees the observations that start from now on. */
  addHandler(handler: ObservationHandler): void {
    this.handlers = [...this.handlers, handler];
  }

  start(init: ObservationInit): ActiveObservation {
    return new ActiveObservation(init, this.handlers);
  }
}
