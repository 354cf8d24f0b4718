import { runInNewContext } from 'node:vm';
import { BadRequestException } from '@nestjs/common';

const MAX_PATTERN_LENGTH = 256;
const MATCH_DEADLINE_MS = 250;

/** The keys in which a caller's regular expression finds a match. */
export function keysMatching(pattern: string, keys: readonly string[]): Set<string> {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw new BadRequestException(`"pattern" is longer than ${MAX_PATTERN_LENGTH} characters`);
  }
  const expression = compile(pattern);
  const match = () => new Set(keys.filter((key) => expression.test(key)));
  try {
    // Only a script's timeout can interrupt an expression that backtracks without end.
    return runInNewContext('match()', { match }, { timeout: MATCH_DEADLINE_MS }) as Set<string>;
  } catch {
    throw new BadRequestException(`"pattern" took more than ${MATCH_DEADLINE_MS} ms to match`);
  }
}

function compile(pattern: string): RegExp {
  try {
    // Java's way to ignore case.
    return pattern.startsWith('(?i)') ? new RegExp(pattern.slice(4), 'i') : new RegExp(pattern);
  } catch (error) {
    throw new BadRequestException(`"pattern" is not valid: ${(error as Error).message}`);
  }
}
