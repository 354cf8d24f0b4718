import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startNode } from './support/process.js';

it('names the page and line of a block that does not compile by itself', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'actuator-docs-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const page = join(directory, 'page.md');
  const block = (language: string, code: string) => `\`\`\`${language}\n${code}\n\`\`\`\n`;
  writeFileSync(page, block('ts', 'const a = 1;') + block('sh', 'a b') + block('ts', '\na + 1;'));

  const check = startNode(['tools/check-docs.js', page]);

  expect(await check.exited).toMatchObject({ code: 1 });
  expect(check.output.stdout).toBe(`${page}:9: Cannot find name 'a'.\n`);
});
