import { logFieldsOf, scopeOf } from '../context/scope.js';
import { spanIdsOf } from '../context/span-ids.js';
import { type MaskingPolicy, SECRET_HINT } from '../masking/masking-policy.js';
import { Sanitizer } from '../masking/sanitizer.js';
import { MASK } from '../masking/secrets.js';
import { activeContext } from '../runtime/otel-globals.js';
import { BoundedCache } from '../support/bounded-cache.js';
import { fieldName, type FieldTypes, LINE_TYPES } from './field-types.js';
import { isReservedKey, LOG_LINE, type LogCall } from './log-line.js';

/** Text without a match has nothing to escape and nothing to mask. */
const NEEDS_CARE = new RegExp(`[^ !#-[\\]-~]|${SECRET_HINT.source}`);
const PLAIN_KEY = /^[a-z][\w.-]{0,63}$/i;
/** More than a plain key and a value that is not text take of the sanitizer's budget. */
const ENTRY_COST = 80;
const MAX_CACHED = 2000;
const MAX_ROUTE_LENGTH = 200;

/** What is known of a key. */
interface Label {
  /** Its `,"key":` as a field of the line, or nothing if it must go the long way there. */
  readonly onLine: string;
  /** Its `"key":` inside an object, or nothing likewise. */
  readonly nested: string;
  /** The type that it must have, if it is one of our own fields. */
  readonly type?: FieldTypes[string];
  readonly mayBeSecret?: boolean;
}

const LONG_WAY: Label = { onLine: '', nested: '' };

type Fields = Readonly<Record<string, unknown>>;

/** Where the writing of one line stands. A getter may log another line meanwhile. */
interface Progress {
  /** While there is some, the line is near none of the sanitizer's limits on text. */
  room: number;
  depth: number;
  readonly parents: string[];
}

/**
 * The short way to a line's JSON. Most lines have nothing to cut or to rename, and so are masked
 * and written in one pass, with no copy. The text is the same as `composeLine` and pino would give.
 * Each method gives `undefined` for what must go the long way.
 */
export class PlainLines {
  private readonly opening: string;
  private readonly labels = new BoundedCache<string, Label>(MAX_CACHED);
  /** Routes are few, and their `:` would have each searched for secrets every time. */
  private readonly routes = new BoundedCache<string, string>(MAX_CACHED);

  constructor(
    service: string,
    private readonly masking: MaskingPolicy,
  ) {
    this.opening = `,"service":${JSON.stringify(service)}`;
  }

  /** The members of the line after its time, each led by a comma. */
  render(call: LogCall): string | undefined {
    try {
      return this.line(call, { room: LOG_LINE.maxTextLength, depth: 0, parents: [] });
    } catch {
      // A getter threw, which the sanitizer has a way to show.
      return undefined;
    }
  }

  private line({ name, sources, words }: LogCall, progress: Progress): string | undefined {
    const message = words.length === 0 ? (sources[0] as Fields | undefined)?.msg : words[0];
    if (words.length > 1 || typeof message !== 'string' || name === '') return;

    const active = activeContext();
    const ambient = logFieldsOf(active);
    const all = (ambient ? [ambient, ...sources] : sources) as readonly Fields[];
    let fields = '';
    for (let at = 0; at < all.length; at++) {
      const members = this.fields(all, at, name, message, progress);
      if (members === undefined) return;
      fields += members;
    }
    const logger = name === undefined ? '' : this.text(name, progress);
    const msg = this.text(message, progress);
    if (logger === undefined || msg === undefined) return;

    let json = logger ? `${this.opening},"context":${logger}` : this.opening;
    const scope = scopeOf(active);
    if (scope) json += `,"correlationId":"${scope.correlationId}"`;
    const span = spanIdsOf(active);
    if (span) json += `,"traceId":"${span.traceId}","spanId":"${span.spanId}"`;
    return `${json},"msg":${msg}${fields}`;
  }

  /** The fields that one of a line's sources adds to those before it. */
  private fields(
    sources: readonly Fields[],
    at: number,
    name: string | undefined,
    message: string,
    progress: Progress,
  ): string | undefined {
    const source = sources[at]!;
    let json = '';
    let count = 0;
    for (const key in source) {
      if (++count > LOG_LINE.maxEntries || !Object.prototype.hasOwnProperty.call(source, key))
        return;
      const value = source[key];
      if (value === undefined || (key === 'context' && value === name)) continue;
      const label = this.labelFor(key);
      if (key === 'msg' && value === message && !label.mayBeSecret) continue;
      // A masked value is text, which a field of ours may not be.
      const isOfType = !label.type || (typeof value === label.type && !label.mayBeSecret);
      if (label.onLine === '' || !isOfType) return;
      for (let earlier = 0; earlier < at; earlier++) if (key in sources[earlier]!) return;
      const member =
        key === 'route'
          ? this.route(value as string, progress)
          : this.member(key, label, value, progress);
      if (member === undefined) return;
      json += label.onLine + member;
    }
    return json;
  }

  private route(route: string, progress: Progress): string | undefined {
    if (route.length > MAX_ROUTE_LENGTH) return;
    const json =
      this.routes.get(route) ?? this.routes.keep(route, this.quoted(route, progress.parents));
    return (progress.room -= ENTRY_COST + Math.max(route.length, json.length)) < 0
      ? undefined
      : json;
  }

  private quoted(text: string, parents: readonly string[]): string {
    return JSON.stringify(this.masking.mask(text, parents));
  }

  private member(key: string, label: Label, value: unknown, progress: Progress) {
    const { parents } = progress;
    if (label.mayBeSecret && this.masking.hides(key, parents, value)) {
      return this.value(MASK, progress);
    }
    if (typeof value !== 'object') return this.value(value, progress);
    parents.push(key);
    const json = this.value(value, progress);
    parents.pop();
    return json;
  }

  private value(value: unknown, progress: Progress): string | undefined {
    if ((progress.room -= ENTRY_COST) < 0) return;
    if (typeof value === 'string') return this.text(value, progress);
    if (value === null || typeof value === 'boolean') return `${value}`;
    if (typeof value === 'number') return Number.isFinite(value) ? `${value}` : 'null';
    // A cycle ends here too.
    if (typeof value !== 'object' || ++progress.depth > LOG_LINE.maxDepth) return;

    const plain = LOG_LINE.simplify(value);
    let json: string | undefined;
    if (typeof plain !== 'object' || plain === null) json = this.value(plain, progress);
    else if (Array.isArray(plain)) json = this.list(plain, progress);
    else json = this.object(plain as Fields, progress);
    progress.depth--;
    return json;
  }

  private list(items: readonly unknown[], progress: Progress): string | undefined {
    if (items.length > LOG_LINE.maxEntries) return;
    let json = '';
    for (const item of items) {
      const member = this.value(item, progress);
      if (member === undefined) return;
      json += json === '' ? member : `,${member}`;
    }
    return `[${json}]`;
  }

  private object(source: Fields, progress: Progress): string | undefined {
    let json = '';
    let count = 0;
    for (const key in source) {
      if (++count > LOG_LINE.maxEntries || !Object.prototype.hasOwnProperty.call(source, key))
        return;
      const value = source[key];
      if (value === undefined) continue;
      const label = this.labelFor(key);
      const member = label.nested ? this.member(key, label, value, progress) : undefined;
      if (member === undefined) return;
      json += (json === '' ? label.nested : `,${label.nested}`) + member;
    }
    return `{${json}}`;
  }

  private text(text: string, progress: Progress): string | undefined {
    if ((progress.room -= text.length) < 0) return;
    if (!NEEDS_CARE.test(text)) return `"${text}"`;
    const json = this.quoted(text, progress.parents);
    progress.room -= Math.max(0, json.length - text.length);
    return json;
  }

  private labelFor(key: string): Label {
    return this.labels.get(key) ?? (PLAIN_KEY.test(key) ? this.addLabel(key) : LONG_WAY);
  }

  private addLabel(key: string): Label {
    const isKept = new Sanitizer(this.masking, LOG_LINE).key(key) === key;
    const isDotted = key.includes('.');
    const isSpecial =
      key === 'err' || isReservedKey(key) || (isDotted && fieldName(LINE_TYPES, key, 0) !== key);
    const label: Label = {
      onLine: isKept && !isSpecial ? `,"${key}":` : '',
      // What becomes of a dot depends on the keys above it.
      nested: isKept && !isDotted ? `"${key}":` : '',
      type: isSpecial ? undefined : LINE_TYPES[key],
      mayBeSecret: this.masking.mayHide(key),
    };
    return this.labels.keep(key, label);
  }
}
