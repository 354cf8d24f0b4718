import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { TARGETS } from '../support/actuator.js';
import { inspectApp } from './inspect.js';

const root = mkdtempSync(join(tmpdir(), 'actuator-sbom-'));

function write(path: string, content: string | Buffer) {
  const file = join(root, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
  return file;
}

const install = (directory: string, manifest: object) =>
  write(join(directory, 'package.json'), JSON.stringify({ version: '1.0.0', ...manifest }));

install('.', {
  name: 'shop',
  dependencies: { '@acme/db': '*', pool: '*' },
  optionalDependencies: { absent: '*' },
  devDependencies: { linter: '*' },
});
install('node_modules/linter', { name: 'linter' });
install('node_modules/@acme/db', {
  name: '@acme/db',
  license: 'MIT',
  author: 'Acme <dev@acme.test>',
  description: 'A driver',
  dependencies: { pool: '*' },
});
install('node_modules/@acme/db/node_modules/pool', {
  name: 'pool',
  version: '2.0.0',
  peerDependencies: { '@acme/db': '*' },
});
// Linked from a store, as pnpm does.
install('store/node_modules/pool', { name: 'pool', dependencies: { queue: '*' } });
install('store/node_modules/queue', { name: 'queue' });
symlinkSync(join(root, 'store/node_modules/pool'), join(root, 'node_modules/pool'), 'junction');

const SPDX = '{ "spdxVersion": "SPDX-2.3", "name": "café", "comment": null }';

beforeEach(() => void vi.spyOn(process, 'cwd').mockReturnValue(root));
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});
afterAll(() => rmSync(root, { recursive: true }));

describe.each(TARGETS)('sbom on %s', (target) => {
  it('describes the installed packages, and serves a file as it is', async () => {
    await using app = await inspectApp(target, {
      options: { actuator: { sbom: { alpine: write('image.json', SPDX) } } },
    });
    expect(await app.read('/sbom')).toEqual({ ids: ['alpine', 'application'] });
    expect((await app.call('/sbom/constructor')).status).toBe(404);

    const file = await app.call('/sbom/alpine');
    expect(file.headers.get('content-type')).toBe('application/spdx+json');
    expect(await file.text()).toBe(SPDX);

    const generated = await app.call('/sbom/application');
    expect(generated.headers.get('content-type')).toBe('application/vnd.cyclonedx+json');
    const { components, dependencies }: any = await generated.json();
    expect(components[0]).toMatchObject({
      group: '@acme',
      name: 'db',
      version: '1.0.0',
      publisher: 'Acme',
      description: 'A driver',
      licenses: [{ license: { name: 'MIT' } }],
    });
    expect(dependencies).toEqual([
      { ref: 'pkg:npm/shop@1.0.0', dependsOn: ['pkg:npm/%40acme/db@1.0.0', 'pkg:npm/pool@1.0.0'] },
      { ref: 'pkg:npm/%40acme/db@1.0.0', dependsOn: ['pkg:npm/pool@2.0.0'] },
      { ref: 'pkg:npm/pool@2.0.0', dependsOn: [] },
      { ref: 'pkg:npm/pool@1.0.0', dependsOn: ['pkg:npm/queue@1.0.0'] },
      { ref: 'pkg:npm/queue@1.0.0', dependsOn: [] },
    ]);
  });
});

it.each(['utf8', 'utf16le'] as const)(
  'reads a %s file with a byte-order mark, named by a variable',
  async (encoding) => {
    const file = write('marked.json', Buffer.from(`\uFEFF${SPDX}`, encoding));
    vi.stubEnv('MANAGEMENT_ENDPOINT_SBOM_APPLICATION_LOCATION', `file:${file}`);
    await using app = await inspectApp('express');
    expect(Buffer.from(await (await app.call('/sbom/application')).arrayBuffer()).toString()).toBe(
      SPDX,
    );
  },
);

it.each([
  [join(root, 'missing.json'), 'ENOENT'],
  [write('bom.xml', '<bom/>'), 'not valid JSON'],
  [join(root, 'package.json'), 'none of the keys'],
])('stops the boot at a file that is no SBOM (%#)', async (file, cause) => {
  vi.stubEnv('MANAGEMENT_ENDPOINT_SBOM_ADDITIONAL_IMAGE_LOCATION', file);
  await expect(inspectApp('express')).rejects.toThrow(
    new RegExp(`from MANAGEMENT_ENDPOINT_SBOM_ADDITIONAL_IMAGE_LOCATION.*${cause}`),
  );
});
