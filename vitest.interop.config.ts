import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/interop/**/*.spec.ts'],
    exclude: ['**/node_modules/**'],
    setupFiles: ['test/e2e/support/clean-environment.ts'],
    // Each file starts real servers, some of them JVMs, and a first run also builds them.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 1_800_000,
    expect: { poll: { timeout: 60_000, interval: 200 } },
  },
});
