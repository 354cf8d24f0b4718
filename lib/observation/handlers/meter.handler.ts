import { Injectable } from '@nestjs/common';
import { MeterRegistry } from '../../metrics/meter-registry.js';
import type { ActiveObservation, ObservationHandler } from '../observation.js';

/** Gives each observation a timer sample. */
@Injectable()
export class MeterHandler implements ObservationHandler {
  constructor(private readonly meters: MeterRegistry) {}

  onStop({ name, tags, durationMs }: ActiveObservation): void {
    this.meters.timer(name, { tags }).record(durationMs);
  }
}
