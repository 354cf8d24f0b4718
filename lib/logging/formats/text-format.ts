import type { LogLevel } from '../log-level.js';
import type { LogRecord } from '../log-record.js';
import { stackTraceOf } from './stack-trace.js';

const DIM = 2;
const CYAN = 36;
const LEVEL_COLOURS: Readonly<Record<LogLevel, number>> = {
  trace: 90,
  debug: 34,
  info: 32,
  warn: 33,
  error: 31,
  fatal: 35,
};

/** Control characters, line separators, and the marks that reorder text on a screen. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const BARE_WORD = /^[^\s"=]+$/;

/** A line for people. Only an error adds more lines, and each of those starts with `  | `. */
export function textLine(record: LogRecord, colours: boolean): string {
  const { time, level, service, context, correlationId, traceId, spanId, msg, err, ...fields } =
    record;
  const paint = (colour: number, text: string) =>
    colours ? `\x1b[${colour}m${escape(text)}\x1b[0m` : escape(text);
  const ids = [correlationId, traceId && [traceId, spanId].filter(Boolean).join('-')];
  const shownIds = ids.filter(Boolean).join(' ');
  const line = [
    paint(DIM, time),
    paint(LEVEL_COLOURS[level], level.toUpperCase().padStart(5)),
    paint(DIM, `[${service}]`),
    context && paint(CYAN, `[${context}]`),
    shownIds && paint(DIM, `[${shownIds}]`),
    msg && escape(msg),
    ...Object.entries(fields).map(
      ([key, value]) => paint(DIM, `${word(key)}=`) + escape(word(value)),
    ),
  ];
  const trace = err ? stackTraceOf(err).split('\n') : [];
  return [line.filter(Boolean).join(' '), ...trace.map(escape)].join('\n  | ');
}

function word(value: unknown): string {
  return typeof value === 'string' && BARE_WORD.test(value) ? value : JSON.stringify(value);
}

function escape(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (char) => SHORT_ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
