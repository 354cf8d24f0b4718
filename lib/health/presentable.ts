import { errorName } from '../context/error-name.js';
import { isSecretKey, MASK, maskUrlSecrets } from '../config/secrets.js';

const MAX_DEPTH = 10;
const MAX_VALUES = 10_000;
const MAX_TEXT_LENGTH = 4096;
const CUT = '[cut]';

const AUTHORIZATION = /\b(Bearer|Basic) [\w.~+/=-]{6,}/g;
const ASSIGNED_SECRET =
  /((?:passw(?:or)?d|pwd|secret|token|(?:api|access)[-_]?key)["']? ?[=:] ?)("[^"]*"|'[^']*'|[^\s&;,"']+)/gi;

/**
 * A copy of a user's value that is safe to send and to log: bounded, free of cycles, with secrets
 * masked, and with each error reduced to its class and message.
 */
export function presentable(root: unknown): unknown {
  let budget = MAX_VALUES;

  function copy(value: unknown, parents: readonly object[]): unknown {
    budget -= 1;
    if (typeof value === 'string') return presentableText(value);
    if (typeof value === 'bigint') return Number(value);
    if (typeof value === 'function' || typeof value === 'symbol') return undefined;
    if (typeof value !== 'object' || value === null) return value;
    if (value instanceof Error) return presentableText(`${errorName(value)}: ${messageOf(value)}`);
    if (parents.includes(value) || parents.length >= MAX_DEPTH || budget < 0) return CUT;

    const inner = (child: unknown) => copy(child, [...parents, value]);
    const { toJSON } = value as { toJSON?: unknown };
    if (typeof toJSON === 'function') return inner(toJSON.call(value));
    if (Array.isArray(value) || value instanceof Set) return [...value].slice(0, budget).map(inner);
    const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
    return Object.fromEntries(
      entries.slice(0, budget).map(([key, child]) => {
        const isSecret = isSecretKey(String(key)) && typeof (child ?? false) !== 'boolean';
        return [presentableText(String(key)), isSecret ? MASK : inner(child)];
      }),
    );
  }
  return copy(root, []);
}

/** A refused connection to a name with two addresses is an AggregateError with no message. */
export function messageOf(error: Error): string {
  const inner: unknown = error instanceof AggregateError ? error.errors[0] : undefined;
  return error.message || (inner instanceof Error ? inner.message : '');
}

function presentableText(text: string): string {
  // Masked before it is cut, since half of a URL no longer shows where its password is.
  const masked = maskUrlSecrets(text)
    .replace(AUTHORIZATION, `$1 ${MASK}`)
    .replace(ASSIGNED_SECRET, `$1${MASK}`);
  return masked.length > MAX_TEXT_LENGTH ? masked.slice(0, MAX_TEXT_LENGTH) + CUT : masked;
}
