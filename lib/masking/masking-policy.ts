import { BoundedCache } from '../support/bounded-cache.js';
import { maskAssignments, maskForms } from './mask-text.js';
import {
  FORM_HINT,
  isSecretParameter,
  NAME_HINT,
  ROUGH_FORM_HINT,
  type Secrecy,
  secrecyOf,
} from './secrets.js';

const MAX_CACHED_KEYS = 2000;
const MAX_CACHED_KEY_LENGTH = 100;
const MAX_CACHED_TEXTS = 500;
const MAX_CACHED_TEXT_LENGTH = 2048;
const OVERLAP = 2048;
const FRAMES = /(?:\n {4}at [^\n=]*)+$/y;
const SIGN = /[=:>]|--/;
const NO_PARENTS: readonly string[] = [];

/** No policy masks text in which this finds nothing. */
export const SECRET_HINT = new RegExp(`${SIGN.source}|${ROUGH_FORM_HINT.source}`);

/** Listed paths that end in a key, each as the keys that must stand above it, nearest first. */
type Paths = readonly (readonly string[])[];

interface Rules {
  readonly secrecy: Secrecy;
  readonly hidden: Paths;
  readonly allowed: Paths;
}

/** Most keys have these, and so are decided by one comparison. */
const NO_RULES: Rules = { secrecy: 'never', hidden: [], allowed: [] };

/** Decides what is hidden. `parents` are the keys above, outermost first, without list indexes. */
export interface Masking {
  /** Whether a property's whole value is hidden. */
  hides(key: string, parents: readonly string[], value: unknown): boolean;
  /** The text without its secrets, and cut to a length. */
  mask(text: string, parents: readonly string[], maxLength: number): string;
}

/** Hides what looks like a secret and what the app has listed, and keeps what it has allowed. */
export class MaskingPolicy implements Masking {
  private readonly hidden: Paths;
  private readonly allowed: Paths;
  private readonly nameHint: RegExp;
  private readonly rulesByKey = new BoundedCache<string, Rules>(MAX_CACHED_KEYS);
  private readonly harmless = new BoundedCache<string, true>(MAX_CACHED_TEXTS);

  constructor(hidden: readonly string[] = [], allowed: readonly string[] = []) {
    this.hidden = hidden.map(segmentsOf);
    this.allowed = allowed.map(segmentsOf);
    // Any other character matches anything, which makes the test no less safe.
    const listed = this.hidden.map(([last]) => last!.replace(/\W/g, '.'));
    this.nameHint = new RegExp([NAME_HINT, ...listed].join('|'), 'i');
  }

  hides(key: string, parents: readonly string[], value: unknown): boolean {
    const rules = this.rulesFor(key);
    if (rules === NO_RULES) return false;
    if (matchAny(rules.hidden, parents)) return true;
    return isSecret(rules.secrecy, value) && !matchAny(rules.allowed, parents);
  }

  /** When this is false, {@link hides} is false for the key, wherever it is and whatever it holds. */
  mayHide(key: string): boolean {
    return this.rulesFor(key) !== NO_RULES;
  }

  allows(key: string, parents = NO_PARENTS): boolean {
    const { hidden, allowed } = this.rulesFor(key);
    return matchAny(allowed, parents) && !matchAny(hidden, parents);
  }

  /** Its time is linear in the text's length. */
  mask(whole: string, parents = NO_PARENTS, maxLength = Infinity): string {
    if (whole.length <= maxLength) {
      const framesAt = stackFramesAt(whole);
      if (framesAt < 0) return this.maskAll(whole, parents);
      return this.maskAll(whole.slice(0, framesAt), parents) + whole.slice(framesAt);
    }
    // A cut could take away the `@` that marks a password, so the search goes a little past it.
    const text = this.maskAll(whole.slice(0, maxLength + OVERLAP), parents);
    const unfinished = whole.length > maxLength + OVERLAP ? OVERLAP : 0;
    return text.slice(0, Math.max(0, Math.min(maxLength, text.length - unfinished))).toWellFormed();
  }

  /** The same for a text that comes again and again, as a database statement does. */
  maskRecurring(text: string): string {
    if (this.harmless.get(text)) return text;
    const masked = this.mask(text);
    if (masked === text && text.length <= MAX_CACHED_TEXT_LENGTH) this.harmless.keep(text, true);
    return masked;
  }

  private maskAll(given: string, parents: readonly string[]): string {
    if (!SECRET_HINT.test(given)) return given;
    const text = FORM_HINT.test(given) ? maskForms(given) : given;
    return this.mayAssignSecret(text) ? this.maskNamed(text, parents) : text;
  }

  private mayAssignSecret(text: string): boolean {
    return SIGN.test(text) && this.nameHint.test(text);
  }

  private maskNamed(text: string, parents: readonly string[]): string {
    // Nesting is not followed in text. There, `card.number` is any `number` in one that says `card`.
    const named = new Map<string, boolean>();
    const isNamed = (part: string) =>
      named.get(part) ?? named.set(part, text.toLowerCase().includes(part)).get(part);
    const isNamedInText = (above: readonly string[]) => above.length > 0 && above.every(isNamed);
    return maskAssignments(
      text,
      (name, value, isInUrl) =>
        this.hides(name, parents, value) ||
        this.rulesFor(name).hidden.some(isNamedInText) ||
        (isInUrl === true && isSecretParameter(name) && !this.allows(name)),
    );
  }

  private rulesFor(key: string): Rules {
    const known = this.rulesByKey.get(key);
    if (known) return known;
    // A flat `card.number` or `card[number]` is the same secret as a nested one.
    const own = segmentsOf(key.replace(/\[(\w*)\]/g, '.$1'));
    const endingHere = (paths: Paths) =>
      paths
        .filter((path) => own.every((part, at) => fits(path[at] ?? '*', part)))
        .map((path) => path.slice(own.length));
    const [secrecy, hidden, allowed] = [
      secrecyOf(key),
      endingHere(this.hidden),
      endingHere(this.allowed),
    ];
    const isPlain = secrecy === 'never' && hidden.length + allowed.length === 0;
    const rules = isPlain ? NO_RULES : { secrecy, hidden, allowed };
    return key.length <= MAX_CACHED_KEY_LENGTH ? this.rulesByKey.keep(key, rules) : rules;
  }
}

/** For text that is masked before an app's options are known, or ahead of its policy. */
export const BUILT_IN_MASKING = new MaskingPolicy();

export const maskText = (text: string, maxLength?: number) =>
  BUILT_IN_MASKING.mask(text, NO_PARENTS, maxLength);

/** Whether a key's name suggests that text under it must not be shown. */
export const isSecretKey = (key: string) => BUILT_IN_MASKING.hides(key, NO_PARENTS, '');

/** Where the frames of a stack begin. They are most of its text, and name only functions and files. */
function stackFramesAt(text: string): number {
  if (text.length < 64) return -1;
  const start = (FRAMES.lastIndex = text.indexOf('\n    at '));
  return start >= 0 && FRAMES.test(text) ? start : -1;
}

/** It goes by a value's type and never by its content, so that a field keeps one type. */
function isSecret(secrecy: Secrecy, value: unknown): boolean {
  // `hasPassword: true` gives nothing away.
  if (secrecy === 'never' || typeof value === 'boolean' || value === null) return false;
  if (secrecy === 'always' || typeof value === 'string') return true;
  if (Array.isArray(value))
    return value.some((item) => Array.isArray(item) || isSecret(secrecy, item));
  return secrecy === (typeof value === 'object' ? 'unless-number' : 'scalars');
}

const fits = (pattern: string, key: string | undefined) =>
  key !== undefined && (pattern === '*' || pattern === key);

function segmentsOf(path: string): string[] {
  return path.toLowerCase().split('.').reverse();
}

function matchAny(paths: Paths, parents: readonly string[]): boolean {
  return paths.some((above) =>
    above.every((part, at) => fits(part, parents.at(-1 - at)?.toLowerCase())),
  );
}
