import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/package/*.spec.ts'],
    globalSetup: ['test/package/support/global-setup.ts'],
    setupFiles: ['test/e2e/support/clean-environment.ts'],
    reporters: ['verbose'],
    maxWorkers: 2,
    // Installs and builds, perhaps with a cold cache on a busy machine.
    testTimeout: 900_000,
    hookTimeout: 900_000,
    expect: { poll: { timeout: 60_000, interval: 50 } },
  },
});
