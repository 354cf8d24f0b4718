export type { LogLevel, LogLevelName } from './log-level.js';
export type { LoggedError, LogRecord } from './log-record.js';
export type {
  LogFormat,
  LoggingOptions,
  LogRotationOptions,
  RequestLogOptions,
} from './logging.options.js';
