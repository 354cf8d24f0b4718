import type { TraceState } from '@opentelemetry/api';

const MAX_MEMBERS = 32;
/** What 32 members of the greatest size take, with their separators. */
const MAX_LENGTH = MAX_MEMBERS * (256 + 1 + 256 + 2);

const KEY = /^[a-z0-9][a-z0-9_\-*/@]{0,255}$/;
/** Printable ASCII but for `,` and `=`, and no space at the end. */
const VALUE = /^[\x20-\x2b\x2d-\x3c\x3e-\x7e]{0,255}[\x21-\x2b\x2d-\x3c\x3e-\x7e]$/;

type Member = readonly [key: string, value: string];

/** Follows Trace Context level 2, where the stock class keeps too much and drops valid keys. */
class W3CTraceState implements TraceState {
  constructor(private readonly members: readonly Member[]) {}

  get(key: string): string | undefined {
    return this.members.find(([name]) => name === key)?.[1];
  }

  set(key: string, value: string): TraceState {
    if (!KEY.test(key) || !VALUE.test(value)) return this;
    return new W3CTraceState([[key, value] as const, ...this.without(key)].slice(0, MAX_MEMBERS));
  }

  unset(key: string): TraceState {
    return new W3CTraceState(this.without(key));
  }

  serialize(): string {
    return this.members.map(([key, value]) => `${key}=${value}`).join(',');
  }

  private without(key: string): Member[] {
    return this.members.filter(([name]) => name !== key);
  }
}

export const EMPTY_TRACE_STATE: TraceState = new W3CTraceState([]);

/** One bad member voids the whole header. Of a repeated key, the first is kept. */
export function parseTraceState(header: string | undefined): TraceState | undefined {
  if (!header || header.length > MAX_LENGTH) return undefined;
  const members = new Map<string, string>();
  let count = 0;
  for (const part of header.split(',')) {
    const member = part.trim();
    if (member === '') continue;
    const equals = member.indexOf('=');
    const [key, value] = [member.slice(0, equals), member.slice(equals + 1)];
    if (equals === -1 || ++count > MAX_MEMBERS || !KEY.test(key) || !VALUE.test(value)) {
      return undefined;
    }
    if (!members.has(key)) members.set(key, value);
  }
  return count === 0 ? undefined : new W3CTraceState([...members]);
}
