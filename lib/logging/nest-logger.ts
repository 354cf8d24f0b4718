import {
  ConsoleLogger,
  Logger,
  type LoggerService,
  type LogLevel as NestLevel,
} from '@nestjs/common';
import { reportFailure } from '../context/failures.js';
import type { AppLogger } from './app-logger.js';
import { type LogLevel, lowestOf, thresholdOf } from './log-level.js';
import { currentOutput, logOutputs } from './log-output.js';
import { ROOT_LOGGER } from './logger-levels.js';
import { loggerNameIn, parseNestArguments } from './nest-arguments.js';

const MAX_HELD_LINES = 1000;
const MAX_HOLD_MS = 3000;

/** The logger through which Nest reports a failed boot. */
const BOOT_ERRORS = 'ExceptionHandler';

/** Stands behind Nest's `Logger`, which has one delegate for the whole process. */
class NestLogger implements LoggerService {
  /** Absent while an app boots and its options are not known yet. */
  private target: AppLogger | undefined;
  private readonly held: [NestLevel, unknown[]][] = [];
  private holdTimer: NodeJS.Timeout | undefined;

  readonly verbose = (...args: unknown[]) => this.write('verbose', args);
  readonly debug = (...args: unknown[]) => this.write('debug', args);
  readonly log = (...args: unknown[]) => this.write('log', args);
  readonly warn = (...args: unknown[]) => this.write('warn', args);
  readonly error = (...args: unknown[]) => this.write('error', args);
  readonly fatal = (...args: unknown[]) => this.write('fatal', args);

  /** Called by `app.useLogger(levels)`. */
  setLogLevels(levels: NestLevel[]): void {
    logOutputs.current()?.levels.set(ROOT_LOGGER, lowestOf(levels));
  }

  /** Holds Nest's first lines back, so that they can come out in the format the app will choose. */
  awaitApp(): void {
    if (!logOutputs.current() && this.takeOver()) this.target = undefined;
  }

  /** Sends the held lines and all later ones to an app, unless it has a logger of its own. */
  attach(target: AppLogger): void {
    this.target = target;
    this.release();
    if (this.takeOver() || !Logger['staticInstanceRef']) return;
    const message = "Nest's Logger keeps the app's own logger, so 'logging' does not apply to it";
    target.write('info', { context: 'Observability' }, message);
  }

  private takeOver(): boolean {
    const current = Logger['staticInstanceRef'];
    // Only behind Nest's default does each Logger make a delegate of its own.
    const isDefault = new Logger().localInstance !== current;
    const isFree = isDefault || current === this || current?.constructor.name === 'TestingLogger';
    if (isFree) Logger.overrideLogger(this);
    return isFree;
  }

  private write(nestLevel: NestLevel, args: unknown[]): void {
    if (!this.target) return this.hold(nestLevel, args);
    try {
      const level = thresholdOf(nestLevel) as LogLevel;
      const name = loggerNameIn(args);
      const isEnabled = this.target.isEnabled(name, level);
      if (isEnabled) this.target.writeCall(level, parseNestArguments(args, name));
      if (name === BOOT_ERRORS && !(isEnabled && currentOutput()?.hasDestination)) {
        printAsNest(nestLevel, args);
      }
    } catch (error) {
      reportFailure('Writing a log line', error);
    }
  }

  private hold(level: NestLevel, args: unknown[]): void {
    if (this.held.push([level, args]) === 1) {
      this.holdTimer = setTimeout(this.release, MAX_HOLD_MS).unref();
      process.once('exit', this.release);
    }
    // After an error the boot may be over, and the app may never come.
    const cannotWait = level === 'error' || level === 'fatal';
    if (cannotWait || this.held.length >= MAX_HELD_LINES) this.release();
  }

  private readonly release = (): void => {
    clearTimeout(this.holdTimer);
    process.off('exit', this.release);
    for (const [level, args] of this.held.splice(0)) {
      if (this.target) this.write(level, args);
      else printAsNest(level, args);
    }
  };
}

function printAsNest(level: NestLevel, [message, ...rest]: unknown[]): void {
  new ConsoleLogger({ logLevels: Logger['logLevels'] })[level](message, ...rest);
}

export const nestLogger = new NestLogger();
