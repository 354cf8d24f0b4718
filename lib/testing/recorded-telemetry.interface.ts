import type { LogLevel } from '../logging/log-level.js';
import type { Tags } from '../metrics/meter.interface.js';
import type { FinishedSpan } from '../tracing/span-handler.js';

/** A log line as the `json` format has it, after masking. */
export interface LogLine {
  readonly level: LogLevel;
  readonly msg?: string;
  /** The logger's name. */
  readonly context?: string;
  readonly correlationId?: string;
  readonly traceId?: string;
  readonly spanId?: string;
  readonly [field: string]: unknown;
}

/** A meter's statistics, summed over the matching series. Each kind of meter has some of them. */
export interface Measurements {
  /** A counter's total, or the number of a timer's or summary's samples. */
  readonly count?: number;
  /** A gauge's value. */
  readonly value?: number;
  /** The sum of a summary's amounts. */
  readonly total?: number;
  /** The sum of a timer's samples, in seconds. */
  readonly totalTime?: number;
  /** The largest recent sample, or the age of the oldest running task. Times are in seconds. */
  readonly max?: number;
  /** How many tasks of a long task timer are running. */
  readonly activeTasks?: number;
  /** For how many seconds those tasks have run, together. */
  readonly duration?: number;
}

/** What an app has logged, traced and measured. */
export interface RecordedTelemetry {
  /** The lines so far, oldest first; with `fields`, those that have all of these values. */
  logs(fields?: Partial<LogLine>): LogLine[];
  /** The sampled spans that have ended, in that order; with a name, those of that name. */
  spans(name?: string): FinishedSpan[];
  /** Reads a meter's series that have these tags. `undefined` when there is none. */
  meter(name: string, tags?: Tags): Promise<Measurements | undefined>;
  /** Forgets the lines and spans so far. Meters keep their totals. */
  clear(): void;
}
