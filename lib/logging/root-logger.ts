import type { Params } from 'nestjs-pino';
import { type Logger as Pino, pino } from 'pino';
import { isPlainObject } from '../config/schema.js';
import { reportFailure } from '../context/failures.js';
import { bootLines } from './boot-lines.js';
import { LEVEL_VALUES, type LogLevel } from './log-level.js';
import { composeLine, type LogCall } from './log-line.js';
import { currentOutput, type LogOutput } from './log-output.js';
import { isError, read } from './plain-form.js';

// Pino's symbols are its way of letting integrations in, but its typings do not tie them to types.
const WRITE: unique symbol = pino.symbols.writeSym as never;
const BINDINGS: unique symbol = pino.symbols.chindingsSym as never;

interface PinoInternals extends Pino {
  [WRITE](fields: object, message: undefined, level: number): void;
  [BINDINGS]: string;
}

/** The JSON of the line that pino has just been given. */
let rendered = '';

/**
 * nestjs-pino keeps one root logger for the process, and its first configuration wins. So this
 * one is the same for every app, and asks the current app what to keep and where to write it.
 */
export function pinoParams(): Params {
  return {
    pinoHttp: [
      {
        level: 'trace',
        base: null,
        timestamp,
        formatters: { level: (level) => ({ level }) },
        wrapSerializers: false,
        serializers: { err: (alreadyPlain: unknown) => alreadyPlain },
        hooks: {
          logMethod(args, _log, level) {
            // A child logger's custom level has no name that the formats know.
            writePinoCall(this, (pino.levels.labels[level] ?? 'info') as LogLevel, undefined, args);
          },
        },
      },
      { write: (line) => (rendered = line) },
    ],
  };
}

/** Writes a line for arguments in pino's order: an object or an error, a message, its values. */
export function writePinoCall(
  logger: Pino,
  level: LogLevel,
  ownName: string | undefined,
  args: readonly unknown[],
): void {
  if (bootLines.isHolding) {
    const replay = () => writePinoCall(logger, level, ownName, args);
    return bootLines.hold({ level, args: [...args, ownName ?? ''], replay });
  }
  try {
    const [first] = args;
    const fields = typeof first === 'object' && first !== null ? first : undefined;
    const name = ownName ?? nameIn(fields) ?? nameIn(bindingsOf(logger));
    const output = outputFor(logger, name, level);
    if (!output) return;

    const sources = fields ? [asFields(fields)] : [];
    const words = args.slice(fields || first === undefined || first === null ? 1 : 0);
    if (words[0] === undefined) words.shift();
    else if (logger.msgPrefix) words[0] = logger.msgPrefix + String(words[0] as string);
    writeLine(logger, output, level, { name, sources, words });
  } catch (error) {
    reportFailure('Writing a log line', error);
  }
}

/** The current app's output, if it wants a line of this logger and level. */
export function outputFor(
  logger: Pino,
  name: string | undefined,
  level: LogLevel,
): LogOutput | undefined {
  const output = currentOutput();
  const wanted = output?.levels.isEnabled(name, level) && LEVEL_VALUES[level] >= logger.levelVal;
  return wanted ? output : undefined;
}

export function writeLine(logger: Pino, output: LogOutput, level: LogLevel, call: LogCall): void {
  const sanitizer = output.createSanitizer();
  const bindings = bindingsOf(logger);
  const bound = bindings ? { ...call, sources: [bindings, ...call.sources] } : call;
  const line = composeLine(output.service.name, bound, sanitizer);
  rendered = '';
  withoutBindings(logger as PinoInternals)[WRITE](line, undefined, LEVEL_VALUES[level]);
  // It stays empty when other code in the process configured the root logger first.
  if (rendered) output.write(level, rendered, sanitizer.truncated);
}

/** Pino would append a child's bindings unmasked, so they are read back and passed as fields. */
function bindingsOf(logger: Pino): object | undefined {
  const json = (logger as PinoInternals)[BINDINGS];
  return json ? (JSON.parse(`{${json.slice(1)}}`) as object) : undefined;
}

function withoutBindings(logger: PinoInternals): PinoInternals {
  if (!logger[BINDINGS]) return logger;
  return Object.create(logger, { [BINDINGS]: { value: '' } }) as PinoInternals;
}

export function nameIn(fields: object | undefined): string | undefined {
  const name = fields && read(fields, 'context');
  return typeof name === 'string' && name !== '' ? name : undefined;
}

function asFields(first: object): object {
  if (isPlainObject(first)) return first;
  if (isError(first)) return { err: first };
  if ('socket' in first || 'raw' in first) {
    return 'statusCode' in first && !('method' in first) ? { res: first } : { req: first };
  }
  const hasOwnForm = Symbol.iterator in first || 'toJSON' in first;
  return hasOwnForm ? { value: first } : first;
}

let stampedAt = 0;
let stamp = '';

/** Formatting a date costs more than the rest of a line, so it is done once a millisecond. */
function timestamp(): string {
  const now = Date.now();
  if (now !== stampedAt) stamp = `,"time":"${new Date((stampedAt = now)).toISOString()}"`;
  return stamp;
}
