import { warnRarely } from '../context/failures.js';
import { trackCall } from '../context/track-call.js';
import { DecayingMax } from './decaying-max.js';
import type { Counter, Timer } from './meter.interface.js';

/** Micrometer's names for what a series reports. */
export type Statistic = 'COUNT' | 'TOTAL_TIME' | 'MAX' | 'VALUE';

/** The state of one combination of tags. */
export interface Series {
  measure(): Partial<Record<Statistic, number>>;
}

function isUsable(amount: number, meter: string): boolean {
  if (amount >= 0 && amount < Infinity) return true;
  warnRarely(`amount ${meter}`, `Meter ${meter} ignored ${amount}: it takes finite amounts from 0`);
  return false;
}

export class CounterSeries implements Counter, Series {
  private count = 0;

  constructor(private readonly name: string) {}

  increment(amount = 1): void {
    if (isUsable(amount, this.name)) this.count += amount;
  }

  measure() {
    return { COUNT: this.count };
  }
}

export class TimerSeries implements Timer, Series {
  private count = 0;
  private totalMs = 0;
  private readonly maxMs = new DecayingMax();

  constructor(private readonly name: string) {}

  record(milliseconds: number): void;
  record<T>(fn: () => T): T;
  record<T>(subject: number | (() => T)): T | void {
    if (typeof subject === 'function') {
      return trackCall(subject, () => {
        const start = performance.now();
        return { end: () => this.record(performance.now() - start) };
      });
    }
    if (!isUsable(subject, this.name)) return;
    this.count++;
    this.totalMs += subject;
    this.maxMs.record(subject);
  }

  measure() {
    return { COUNT: this.count, TOTAL_TIME: this.totalMs / 1000, MAX: this.maxMs.read() / 1000 };
  }
}

export class GaugeSeries implements Series {
  constructor(private readonly read: () => number) {}

  measure() {
    return { VALUE: this.read() };
  }
}
