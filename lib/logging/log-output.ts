import { appendFileSync } from 'node:fs';
import { Inject, Injectable } from '@nestjs/common';
import { Subject } from 'rxjs';
import { Service } from '../config/service.options.js';
import { AppLocal } from '../context/app-local.js';
import { attempt } from '../context/failures.js';
import { Shutdown } from '../context/shutdown.js';
import { LEVEL_VALUES, type LogLevel } from './log-level.js';
import { LOGGING_SETTINGS, type LoggingSettings } from './logging.options.js';

/** A line that passed its logger's level. */
export interface LogEvent {
  readonly level: LogLevel;
  /** The line in the `json` format, masked, whatever format the destinations get. */
  readonly json: string;
}

export const logOutputs = new AppLocal<LogOutput>();

/** One app's end of the process-wide logger: its level and its destinations. */
@Injectable()
export class LogOutput {
  private readonly events = new Subject<LogEvent>();

  /** Emits each line as it is logged, inside the context of the code that logged it. */
  readonly written$ = this.events.asObservable();

  constructor(
    @Inject(LOGGING_SETTINGS) private readonly settings: LoggingSettings,
    readonly service: Service,
    shutdown: Shutdown,
  ) {
    shutdown.onRelease(logOutputs.bind(service, this));
  }

  isEnabled(level: number): boolean {
    return level >= LEVEL_VALUES[this.settings.level];
  }

  write(level: LogLevel, json: string): void {
    const { console, file } = this.settings;
    if (console) process.stdout.write(json);
    if (file) attempt('Writing the log file', () => appendFileSync(file, json));
    this.events.next({ level, json });
  }
}
