import { format } from 'node:util';
import { Injectable, Logger, type LoggerService } from '@nestjs/common';
import { isPlainObject } from '../config/schema.js';
import { AppLogger } from './app-logger.js';
import type { LogLevel } from './log-level.js';
import { LogOutput } from './log-output.js';

const STACK = /\n\s+at /;

/** Puts itself behind Nest's `Logger`, and turns each call into one line. */
@Injectable()
export class NestLogger implements LoggerService {
  // LogOutput is injected so that it exists before the first line arrives.
  constructor(
    private readonly logger: AppLogger,
    _output: LogOutput,
  ) {
    Logger.overrideLogger(this);
  }

  verbose(...args: unknown[]): void {
    this.write('trace', args);
  }

  debug(...args: unknown[]): void {
    this.write('debug', args);
  }

  log(...args: unknown[]): void {
    this.write('info', args);
  }

  warn(...args: unknown[]): void {
    this.write('warn', args);
  }

  error(...args: unknown[]): void {
    this.write('error', args);
  }

  fatal(...args: unknown[]): void {
    this.write('fatal', args);
  }

  private write(level: LogLevel, args: unknown[]): void {
    const last = args.at(-1);
    const named = args.length > 1 && typeof last === 'string' && !STACK.test(last);
    const fields: Record<string, unknown> = { context: named ? args.pop() : undefined };
    const words: unknown[] = [];
    for (const [index, arg] of args.entries()) {
      if (arg instanceof Error && fields.err === undefined) fields.err = arg;
      else if (isPlainObject(arg)) Object.assign(fields, arg);
      else if (index > 0 && typeof arg === 'string' && STACK.test(arg)) fields.err = { stack: arg };
      else if (arg !== undefined) words.push(arg);
    }
    this.logger.write(level, fields, words.length > 0 ? format(...words) : undefined);
  }
}
