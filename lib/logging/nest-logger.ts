import { Logger, type LoggerService, type LogLevel as NestLevel } from '@nestjs/common';
import { reportFailure } from '../runtime/failures.js';
import { isError } from '../support/errors.js';
import { isPlainObject, read } from '../support/objects.js';
import type { AppLogger } from './app-logger.js';
import { bootLines, printAsNest } from './boot-lines.js';
import { type LogLevel, lowestOf } from './log-level.js';
import type { LogCall } from './log-line.js';
import { currentOutput, logOutputs } from './log-output.js';
import { ROOT_LOGGER } from './logger-levels.js';

const STACK_FRAME = /\n[ \t]{1,16}at /;

const isStack = (value: unknown): value is string =>
  typeof value === 'string' && STACK_FRAME.test(value);

/** The logger through which Nest reports a failed boot. */
const BOOT_ERRORS = 'ExceptionHandler';

const OWN_LOGGERS = new Set(['Actuator', 'Health', 'Observability', 'SpringBootAdmin']);

/** Stands behind Nest's `Logger`, which has one delegate for the whole process. */
class NestLogger implements LoggerService {
  private target: AppLogger | undefined;

  readonly verbose = (...args: unknown[]) => this.write('trace', args);
  readonly debug = (...args: unknown[]) => this.write('debug', args);
  readonly log = (...args: unknown[]) => this.write('info', args);
  readonly warn = (...args: unknown[]) => this.write('warn', args);
  readonly error = (...args: unknown[]) => this.write('error', args);
  readonly fatal = (...args: unknown[]) => this.write('fatal', args);

  /** Called by `app.useLogger(levels)`. */
  setLogLevels(levels: NestLevel[]): void {
    logOutputs.current()?.levels.set(ROOT_LOGGER, lowestOf(levels));
  }

  /** Holds the first lines back, so that they can come out in the format the app will choose. */
  awaitApp(): void {
    if (logOutputs.current()) return;
    bootLines.isHolding = true;
    this.takeOver();
  }

  /** Sends the held lines and all later ones to an app, unless it has a logger of its own. */
  attach(target: AppLogger): void {
    this.target = target;
    const isTakenOver = this.takeOver();
    const output = logOutputs.current();
    if (output) output.isNestQuiet = !isTakenOver || Logger['logLevels']?.includes('log') === false;
    bootLines.replay();
    if (isTakenOver || !Logger['staticInstanceRef']) return;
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

  private write(level: LogLevel, args: unknown[]): void {
    if (bootLines.isHolding || !this.target) {
      return bootLines.hold({ level, args, replay: () => this.write(level, args) });
    }
    try {
      const name = loggerNameIn(args);
      const isEnabled = this.target.isEnabled(name, level);
      if (isEnabled) this.target.writeCall(level, parseNestArguments(level, args, name));
      if (name === BOOT_ERRORS && !(isEnabled && currentOutput()?.hasDestination)) {
        printAsNest(level, args);
      }
    } catch (error) {
      reportFailure('Writing a log line', error);
    }
  }
}

export const nestLogger = new NestLogger();

/** Nest's `Logger` passes its name last. */
function loggerNameIn(args: readonly unknown[]): string | undefined {
  const last = args.at(-1);
  return args.length > 1 && typeof last === 'string' && !isStack(last) ? last : undefined;
}

/** Sorts the arguments of Nest's `Logger`, which come in any order, into fields and message. */
function parseNestArguments(
  level: LogLevel,
  args: readonly unknown[],
  name: string | undefined,
): LogCall {
  const sources: object[] = [];
  const words: unknown[] = [];
  let hasError = false;
  const count = name === undefined ? args.length : args.length - 1;
  for (let index = 0; index < count; index++) {
    const given = args[index];
    const arg = index === 0 && typeof given === 'function' ? lazyMessage(given) : given;
    if (isPlainObject(arg)) {
      sources.push(arg);
    } else if (!hasError && (isError(arg) || (index > 0 && isStack(arg)))) {
      sources.push({ err: isError(arg) ? arg : errorOfStack(arg) });
      hasError = true;
    } else if (arg !== undefined) {
      words.push(arg);
    }
  }
  return {
    name: name || undefined,
    sources,
    words: words.length > 0 ? words : messageIn(sources),
    // Nest's own logger writes errors to stderr.
    aside: level === 'error' || level === 'fatal' || OWN_LOGGERS.has(name!),
  };
}

/** As in Nest's own logger, a class stands for its name and a function gives the message. */
function lazyMessage(source: Function): unknown {
  const isClass = Function.prototype.toString.call(source).startsWith('class ');
  return isClass ? source.name : (source as () => unknown)();
}

function errorOfStack(stack: string): object {
  const heading = stack.slice(0, stack.search(STACK_FRAME));
  const [, type, message = heading] = /^(\w{1,100}): (.*)$/s.exec(heading) ?? [];
  return { type, message, stack };
}

/** `logger.log({ message, ...fields })` is how winston's users write a line. */
function messageIn([first]: readonly object[]): unknown[] {
  const message = first && read(first, 'msg') === undefined && read(first, 'message');
  return typeof message === 'string' ? [message] : [];
}
