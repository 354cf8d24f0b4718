import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { HealthIndicator } from '../../../lib/index.js';

/** A provider with one decorated method for each entry. */
export function providerOf(
  methods: Record<string, (signal: AbortSignal) => unknown>,
  decorator: (name: string) => MethodDecorator = HealthIndicator,
) {
  class Provider {}
  for (const [name, value] of Object.entries(methods)) {
    Object.defineProperty(Provider.prototype, name, { value });
    decorator(name)(Provider.prototype, name, { value });
  }
  return Provider;
}

/** Sets variables until the test ends. */
export function setVariables(variables: Record<string, string>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** A folder that is removed when the test ends. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'actuator-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function temporaryFile(content: string | Buffer): string {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, content);
  return path;
}
