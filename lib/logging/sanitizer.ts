import { isPlainObject } from '../config/schema.js';
import { MASK, maskJsonSecrets, maskUrlSecrets } from '../config/secrets.js';
import { isError, plainFormOf, read } from './plain-form.js';
import type { Redaction } from './redaction.js';

const MAX_DEPTH = 10;
export const MAX_ENTRIES = 100;
const MAX_TEXT_LENGTH = 16_384;
const MAX_KEY_LENGTH = 256;
/** Roughly the characters that one line's values may add up to. */
const LINE_BUDGET = 65_536;
/** What a value costs besides its text, so that many small ones use the budget up too. */
const VALUE_COST = 8;

export const TRUNCATED = '[Truncated]';

const NO_PARENTS: readonly string[] = [];

/** Makes masked and bounded copies of the values of one log line. It never throws. */
export class Sanitizer {
  private budget = LINE_BUDGET;
  private ancestors: object[] | undefined;

  constructor(private readonly redaction: Redaction) {}

  /** Whether anything was left out to stay within a limit. */
  truncated = false;

  /** The value of one property. */
  field(source: object, key: string, parents = NO_PARENTS): unknown {
    const value = read(source, key);
    if (value === undefined) return undefined;
    this.budget -= key.length;
    if (this.redaction.hides(key, parents)) return MASK;
    return this.value(value, typeof value === 'object' ? [...parents, key] : parents);
  }

  value(value: unknown, path = NO_PARENTS): unknown {
    this.budget -= VALUE_COST;
    switch (typeof value) {
      case 'string':
        return this.text(value, path);
      case 'object':
        return value && this.object(value, path);
      case 'bigint':
      case 'symbol':
        return this.text(value.toString());
      case 'function':
        return undefined;
      default:
        return value;
    }
  }

  text(text: string, path = NO_PARENTS): string {
    // Masked first, because a cut could take away the `@` that marks a password.
    let safe = maskUrlSecrets(text);
    // Short values survive a spent budget: they cost no more than the note would.
    const room = Math.max(Math.min(MAX_TEXT_LENGTH, this.budget), 64);
    const excess = safe.length - room;
    if (excess > 0) safe = safe.slice(0, room);
    if (safe.includes('":')) safe = maskJsonSecrets(safe, (key) => this.redaction.hides(key, path));
    this.budget -= safe.length;
    return excess > 0 ? safe + this.cut(`[${excess} more characters]`) : safe;
  }

  key(key: string): string {
    return key.length > MAX_KEY_LENGTH ? this.cut(key.slice(0, MAX_KEY_LENGTH)) : key;
  }

  /** Whether a list or object has had its share, once `count` of its entries are copied. */
  private isFull(count: number): boolean {
    return count >= MAX_ENTRIES || this.budget <= 0;
  }

  cut(note: string): string {
    this.truncated = true;
    return note;
  }

  private object(source: object, path: readonly string[]): unknown {
    const ancestors = (this.ancestors ??= []);
    if (ancestors.includes(source)) return '[Circular]';
    if (ancestors.length >= MAX_DEPTH) return this.cut(TRUNCATED);
    ancestors.push(source);
    try {
      const plain = unwrap(source);
      if (typeof plain !== 'object' || plain === null) return this.value(plain, path);
      return Array.isArray(plain) ? this.list(plain, path) : this.entries(plain, path);
    } catch {
      return '[Unreadable]';
    } finally {
      ancestors.pop();
    }
  }

  private list(items: readonly unknown[], path: readonly string[]): unknown[] {
    const copy: unknown[] = [];
    for (const item of items) {
      if (this.isFull(copy.length)) return [...copy, this.cut(TRUNCATED)];
      copy.push(this.value(item, path));
    }
    return copy;
  }

  private entries(source: object, path: readonly string[]): object {
    const copy: Record<string, unknown> = {};
    let count = 0;
    for (const key of Object.keys(source)) {
      if (this.isFull(count++)) return { ...copy, '...': this.cut(TRUNCATED) };
      copy[key === '__proto__' ? `_${key}` : this.key(key)] = this.field(source, key, path);
    }
    return copy;
  }
}

function unwrap(source: object): unknown {
  const { toJSON } = source as { toJSON?: unknown };
  const convert = typeof toJSON === 'function' && !isError(source) && !ArrayBuffer.isView(source);
  const value: unknown = convert ? toJSON.call(source) : source;
  const isInstance =
    typeof value === 'object' && value !== null && !isPlainObject(value) && !Array.isArray(value);
  return isInstance ? plainFormOf(value, MAX_ENTRIES + 1) : value;
}
