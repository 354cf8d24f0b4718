import * as v from 'valibot';
import { variable } from '../config/environment.js';
import { type EntriesOf, flag, oneOf, section, text } from '../config/schema.js';
import { LOG_LEVELS, type LogLevel } from './log-level.js';

/** What is logged, and where to. */
export interface LoggingOptions {
  /** The lowest level that is written. Default: `info`. */
  level?: LogLevel;
  /** Whether lines go to stdout. Default: true. */
  console?: boolean;
  /** A file that lines are appended to. */
  file?: string;
}

export const loggingSchema = section({
  level: v.optional(oneOf(LOG_LEVELS), 'info'),
  console: v.optional(flag, true),
  file: v.optional(text),
} satisfies EntriesOf<LoggingOptions>);

export const loggingVariables = [variable('LOG_LEVEL', 'logging.level')];

export type LoggingSettings = v.InferOutput<typeof loggingSchema>;
export const LOGGING_SETTINGS = Symbol('logging settings');
