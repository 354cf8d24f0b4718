import { Injectable } from '@nestjs/common';
import { Service } from '../config/service.options.js';
import { AppLocal } from '../context/app-local.js';
import { Shutdown } from '../context/shutdown.js';
import { MeterStore } from './meter-store.js';
import type { Counter, MeterOptions, Timer } from './meter.interface.js';
import { CounterSeries, GaugeSeries, TimerSeries } from './series.js';

export const meterRegistries = new AppLocal<MeterRegistry>();

/**
 * Makes meters. Asking again with the same name and tags gives the same meter.
 *
 * @example meters.counter('orders.placed', { tags: { channel: 'web' } }).increment();
 */
@Injectable()
export class MeterRegistry {
  constructor(
    private readonly store: MeterStore,
    service: Service,
    shutdown: Shutdown,
  ) {
    shutdown.onRelease(meterRegistries.bind(service, this));
  }

  /** A total that only rises. */
  counter(name: string, options: MeterOptions = {}): Counter {
    return this.store.series('counter', name, options, () => new CounterSeries(name));
  }

  /** A count, a total time and a recent maximum. */
  timer(name: string, options: Omit<MeterOptions, 'baseUnit'> = {}): Timer {
    const inSeconds = { ...options, baseUnit: 'seconds' };
    return this.store.series('timer', name, inSeconds, () => new TimerSeries(name));
  }

  /** A value that is read at each scrape. */
  gauge(name: string, read: () => number, options: MeterOptions = {}): void {
    this.store.series('gauge', name, options, () => new GaugeSeries(read));
  }
}
