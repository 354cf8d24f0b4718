import { once } from 'node:events';
import { globSync } from 'node:fs';
import { beforeAll, expect, inject, it } from 'vitest';
import { freePort } from '../e2e/support/network.js';
import { esbuild, expectSoundTypings, scratchFolder } from './support/builds.js';
import type { Folder } from './support/folder.js';
import { expectMainJob, type RunningApp } from './support/shop.js';

const JEST = 'node_modules/jest/bin/jest.js';
/** The drivers of the transports and adapters that the fixture does not use. */
const UNUSED_DRIVERS = [
  '@fastify/static',
  '@fastify/view',
  '@nestjs/platform-socket.io',
  'amqp-connection-manager',
  'amqplib',
  'ioredis',
  'kafkajs',
  'mqtt',
  'nats',
];

const app = scratchFolder('nest11');

beforeAll(async () => {
  app.copyFixture('shop');
  app.copyFixture('nest11');
  // Nest 11 apps import their own files without an extension, and Jest expects that.
  for (const file of globSync('src/*.ts', { cwd: app.root })) {
    app.write(file, app.read(file).replaceAll(/(from '\..*)\.js'/g, "$1'"));
  }
  await app.run('npm', 'install', inject('tarball'));
  await app.bin('nest', 'build');
});

async function expectIntegrations({ url, json, scrape }: RunningApp) {
  expect(await json('/api/stock')).toEqual({ count: 3 });
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(JSON.stringify({ event: 'ping' }));
  await once(socket, 'message');
  socket.close();

  await expect.poll(scrape).toMatch(/^messaging_process\w*_count{.*stock\.count.* 1$/m);
  await expect.poll(scrape).toMatch(/^websocket_messages_seconds_count{.*event="ping".* 1$/m);
  await expect.poll(scrape).toMatch(/^tasks_scheduled_execution_seconds_count{.*recount/m);
}

async function expectHybridJob(folder: Folder, main: string) {
  const env = { TCP_PORT: String(await freePort()) };
  await expectMainJob(folder, main, { env, also: expectIntegrations });
}

it('runs as CommonJS on Express and Node 22', async () => {
  expect(app.read('dist/app.module.js')).toContain('require("nestjs-actuator")');
  await expectMainJob(app.on(inject('node22')), 'dist/main.js');
});

it('runs on Fastify and Node 24, with a microservice, a gateway and a schedule', () =>
  expectHybridJob(app, 'dist/hybrid.js'));

it('runs when bundled by esbuild as CommonJS', async () => {
  const bundle = scratchFolder('nest11-esbuild');
  const define = '--define:import.meta.url=__filename';
  await esbuild(app, 'dist/hybrid.js', bundle.path('main.js'), UNUSED_DRIVERS, define);
  await expectHybridJob(bundle, 'main.js');
});

it('has typings that TypeScript 5 resolves without an exports map', () => expectSoundTypings(app));

it.each([
  [24, process.execPath, ['--experimental-vm-modules', JEST]],
  [22, inject('node22'), [JEST, '--config=jest.node22.json']],
])('is tested under Jest on Node %i, and leaves no open handle', async (_, node, command) => {
  const cache = `--cacheDirectory=${app.path('.jest')}`;
  const output = await app.on(node).run('node', ...command, cache, '--detectOpenHandles');

  expect(output).toContain('2 passed, 2 total');
  expect(output).not.toMatch(/open handle|did not exit/);
});

it('nest add imports the module', async () => {
  app.write('src/app.module.ts', '@Module({ imports: [] })\nexport class AppModule {}\n');

  await app.bin('nest', 'add', 'nestjs-actuator', '--skip-install');

  expect(app.read('src/app.module.ts')).toContain('imports: [ObservabilityModule.forRoot()]');
});
