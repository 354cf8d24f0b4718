import type {
  Counter,
  DistributionSummary,
  Gauge,
  LongTaskTimer,
  MeterOptions,
  MeterReader,
  SummaryOptions,
  Timer,
  TimerOptions,
} from './meter.interface.js';

/**
 * Makes meters. Asking again with the same name and tags gives the same meter, and the first call
 * for a name decides its description, unit, buckets and percentiles. No method throws.
 *
 * @example meters.counter('orders.placed', { tags: { channel: 'web' } }).increment();
 */
export abstract class MeterRegistry {
  /** A total that only rises. It is published at 0 from now on. */
  abstract counter(name: string, options?: MeterOptions): Counter;
  /** A rising total that something else keeps, read at each scrape. */
  abstract counter(name: string, read: MeterReader, options?: MeterOptions): void;

  /** A value that the app sets. */
  abstract gauge(name: string, options?: MeterOptions): Gauge;
  /** A value that is read at each scrape. The function may be async. */
  abstract gauge(name: string, read: MeterReader, options?: MeterOptions): void;

  /** A count, a total time and a recent maximum of work that has ended. */
  abstract timer(name: string, options?: TimerOptions): Timer;

  /** A count, a total time and a maximum of work that is still running. */
  abstract longTaskTimer(name: string, options?: Omit<MeterOptions, 'baseUnit'>): LongTaskTimer;

  /** A count, a total and a recent maximum of amounts, such as sizes. */
  abstract summary(name: string, options?: SummaryOptions): DistributionSummary;
}
