import type { LogLevel } from './log-level.js';

/** An error in a log line. */
export interface LoggedError {
  /** The error's class. */
  type?: string;
  message?: string;
  stack?: string;
  cause?: LoggedError;
  /** The members of an `AggregateError`. */
  errors?: LoggedError[];
  [field: string]: unknown;
}

/** A log line as the `json` format writes it: masked, and cut to the limits. */
export interface LogRecord {
  level: LogLevel;
  /** ISO 8601, in UTC. */
  time: string;
  service: string;
  /** The logger's name. */
  context?: string;
  correlationId?: string;
  traceId?: string;
  spanId?: string;
  msg?: string;
  err?: LoggedError;
  [field: string]: unknown;
}
