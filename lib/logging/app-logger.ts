import { Injectable } from '@nestjs/common';
import { PinoLogger } from 'nestjs-pino';
import { reportFailure } from '../context/failures.js';
import { scopeOf } from '../context/scope.js';
import type { LogLevel } from './log-level.js';

/** The way into pino for Nest's `Logger` and for the lines that close a request, message or job. */
@Injectable()
export class AppLogger {
  constructor(private readonly pino: PinoLogger) {}

  /** `fields.context` is the logger's name, and `fields.err` the error. */
  write(level: LogLevel, fields: Record<string, unknown>, message: string | undefined): void {
    try {
      const scope = fields.err === undefined ? undefined : scopeOf();
      if (scope) scope.loggedError = fields.err;
      this.pino.logger[level](fields, message);
    } catch (error) {
      reportFailure('Writing a log line', error);
    }
  }
}
