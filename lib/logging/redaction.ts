import { isSecretKey } from '../config/secrets.js';

const MAX_CACHED_KEYS = 2000;
const MAX_CACHED_KEY_LENGTH = 100;

/** Where Node keeps a message's headers, credentials included, without their names as keys. */
const RAW_HEADERS = new Set(['rawheaders', '_header']);

/** The rules that end in a key, each as the keys that must stand above it, nearest first. */
type Rules = readonly (readonly string[])[];

/** Decides which keys have their values masked. */
export class Redaction {
  private readonly paths: readonly string[][];
  private readonly rulesByKey = new Map<string, Rules>();

  constructor(paths: readonly string[]) {
    this.paths = paths.map((path) => path.toLowerCase().split('.').reverse());
  }

  /** `parents` are the keys that lead to this one, outermost first, without list indexes. */
  hides(key: string, parents: readonly string[]): boolean {
    const rules = this.rulesByKey.get(key) ?? this.rulesFor(key);
    return rules.some((above) => standAbove(above, parents));
  }

  private rulesFor(key: string): Rules {
    const lowerCase = key.toLowerCase();
    // A flat `card.number` is the same secret as a nested one.
    const [last, ...own] = lowerCase.split('.').reverse();
    const rules =
      isSecretKey(key) || RAW_HEADERS.has(lowerCase)
        ? [[]]
        : this.paths
            .filter((path) => [last, ...own].every((part, at) => fits(path[at] ?? '*', part)))
            .map((path) => path.slice(own.length + 1));
    if (this.rulesByKey.size >= MAX_CACHED_KEYS) this.rulesByKey.clear();
    if (key.length <= MAX_CACHED_KEY_LENGTH) this.rulesByKey.set(key, rules);
    return rules;
  }
}

function fits(pattern: string, key: string | undefined): boolean {
  return key !== undefined && (pattern === '*' || pattern === key);
}

function standAbove(patterns: readonly string[], parents: readonly string[]): boolean {
  return patterns.every((pattern, at) => fits(pattern, parents.at(-1 - at)?.toLowerCase()));
}
