import { formatWithOptions } from 'node:util';
import { context } from '@opentelemetry/api';
import { logFieldsOf, scopeOf } from '../context/scope.js';
import { spanIdsOf } from '../context/span-ids.js';
import { asError } from '../masking/plain-error.js';
import { plainFormOf } from '../masking/plain-form.js';
import type { CopyRules, Sanitizer } from '../masking/sanitizer.js';
import { textOf } from '../support/as-text.js';
import { isObject, read } from '../support/objects.js';
import { ERROR_TYPES, fieldName, indexableKey, LINE_TYPES } from './field-types.js';

/** What a logger was called with, whichever API it has. */
export interface LogCall {
  /** The logger's name. */
  readonly name: string | undefined;
  /** Objects whose keys become fields, the later over the earlier. `err` is the error. */
  readonly sources: readonly object[];
  /** The message, then the values for its placeholders. */
  readonly words: readonly unknown[];
  /** Whether the line would not reach stdout without the library. */
  readonly aside?: boolean;
}

type Fields = Record<string, unknown>;

const IDS = new Set(['correlationId', 'traceId', 'spanId']);

/** Fields that the line has of its own. Pino also looks keys up in plain objects of its own. */
const RESERVED = new Set([
  'level',
  'time',
  'service',
  'context',
  'msg',
  ...IDS,
  ...Object.getOwnPropertyNames(Object.prototype),
]);

export const isReservedKey = (key: string): boolean => RESERVED.has(key);

const MAX_ENTRIES = 100;

const TRUNCATED = { _omitted: '[Truncated]' };

/** The limits of one line. What stands for a list or an object is one too, so that an index takes it. */
export const LOG_LINE: CopyRules = {
  maxDepth: 10,
  maxEntries: MAX_ENTRIES,
  maxTextLength: 16_384,
  budget: 65_536,
  simplify: (value) => plainFormOf(value, MAX_ENTRIES + 1),
  standIn: (value, why) => (Array.isArray(value) ? [] : value ? { _omitted: `[${why}]` } : null),
  markCut(copy) {
    if (!Array.isArray(copy)) return { ...copy, ...TRUNCATED };
    return isObject(copy[0]) ? [...copy, TRUNCATED] : copy;
  },
  ellipsis: (excess) => `[${excess} more characters]`,
  rename: indexableKey,
};

const INSPECTION = { depth: null, breakLength: Infinity, compact: true };

/** Puts together the fields of a line, for pino to add the level and the time to. */
export function composeLine(service: string, call: LogCall, sanitizer: Sanitizer): Fields {
  const active = context.active();
  const scope = scopeOf(active);
  const span = spanIdsOf(active);
  const line: Fields = {
    service,
    context: call.name && sanitizer.text(call.name),
    correlationId: scope?.correlationId,
    traceId: span?.traceId,
    spanId: span?.spanId,
    msg: messageOf(call.words, sanitizer),
  };

  // The error comes before the other fields, which could use up the line's budget.
  const ambient = logFieldsOf(active);
  const sources = ambient ? [ambient, ...call.sources] : call.sources;
  let error: unknown;
  for (const source of sources) error = read(source, 'err') ?? error;
  const err = error === undefined ? undefined : sanitizer.value(asError(error), ['err']);

  for (const source of sources) addFields(line, source, call.name, sanitizer);
  if (err !== undefined) {
    if (scope) scope.loggedError = error;
    line.err = isObject(err) ? withErrorTypes(err) : { message: textOf(err) };
    line.msg ??= textOf((line.err as Fields | null)?.message);
  }
  // A list of numbers or dates has no room for a sign that it was cut.
  return sanitizer.truncated ? Object.assign(line, TRUNCATED) : line;
}

/** Any object may be logged as `err`, with anything under the names of an error's fields. */
function withErrorTypes(err: object): Fields {
  const fields = err as Fields;
  for (const key in fields) {
    const name = fieldName(ERROR_TYPES, key, fields[key]);
    if (name !== key) [fields[name], fields[key]] = [fields[key], undefined];
  }
  return fields;
}

function addFields(line: Fields, source: object, name: unknown, sanitizer: Sanitizer): void {
  let count = 0;
  for (const key of Object.keys(source)) {
    if (key === 'err' || (key === 'context' && read(source, key) === name)) continue;
    // The budget is not asked here, so a huge field does not push out the short ones after it.
    if (count++ >= MAX_ENTRIES) {
      sanitizer.truncated = true;
      return;
    }
    const value = sanitizer.field(source, key);
    if (value === undefined) continue;
    if (!RESERVED.has(key)) line[fieldName(LINE_TYPES, sanitizer.key(key), value)] = value;
    else if (fillsGap(line, key, value)) line[key] = value;
    else if (value !== line[key]) line[`_${key}`] = value;
  }
}

/** A caller may supply the message or an id that the line does not have. */
function fillsGap(line: Fields, key: string, value: unknown): boolean {
  return (key === 'msg' || IDS.has(key)) && line[key] === undefined && typeof value === 'string';
}

function messageOf(words: readonly unknown[], sanitizer: Sanitizer): string | undefined {
  if (words.length === 0) return undefined;
  const [first] = words;
  if (words.length === 1 && typeof first === 'string') return sanitizer.text(first);
  const safe = words.map((word) => (typeof word === 'string' ? word : sanitizer.value(word)));
  return sanitizer.text(formatWithOptions(INSPECTION, ...safe));
}
