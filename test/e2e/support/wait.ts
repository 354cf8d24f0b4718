import { vi } from 'vitest';

/** Polls until the condition is truthy. Unlike `expect.poll`, it also works in `beforeAll`. */
export const waitUntil = <T>(condition: () => T | Promise<T>, timeout = 40_000) =>
  vi.waitUntil(condition, { timeout, interval: 50 });
