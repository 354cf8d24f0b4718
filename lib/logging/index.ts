export type { LogLevel } from './log-level.js';
export type { LoggingOptions } from './logging.options.js';
