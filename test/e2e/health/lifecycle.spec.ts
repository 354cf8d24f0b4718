import { Global, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { expect, it } from 'vitest';
import { ApplicationAvailability, ObservabilityModule } from '../../../lib/index.js';
import { capture } from '../support/app.js';
import { freePort } from '../support/network.js';
import { startNode } from '../support/process.js';
import { statusOf } from '../support/sample.js';
import { waitUntil } from '../support/wait.js';

it.each([
  { adapter: 'express', return503OnClosing: true, ownPort: false },
  { adapter: 'fastify', return503OnClosing: true, ownPort: false },
  { adapter: 'node', return503OnClosing: true, ownPort: false },
  { adapter: 'fastify', return503OnClosing: false, ownPort: true },
])('fails no request in a rolling deploy: %j', async ({ ownPort, ...setup }) => {
  const port = await freePort();
  const managementPort = ownPort ? await freePort() : undefined;
  const args = JSON.stringify({ ...setup, port, managementPort });
  await using app = startNode(['test/e2e/health/rolling-app.js', args]);
  const url = `http://127.0.0.1:${port}`;
  const probe = (name: string) =>
    statusOf(`http://127.0.0.1:${managementPort ?? port}/actuator/health/${name}`);
  await waitUntil(async () => (await statusOf(`${url}/work`)) === 200).catch((cause) => {
    throw new Error(`The app did not start:\n${app.output.stdout}${app.output.stderr}`, { cause });
  });
  expect(await probe('readiness')).toBe(200);

  let inRotation = true;
  const statuses: number[] = [];
  const clients = Array.from({ length: 8 }, async () => {
    while (inRotation) statuses.push(await statusOf(`${url}/work`));
  });
  const slow = statusOf(`${url}/slow`);
  await waitUntil(() => statuses.length > 16 && app.output.stdout.includes('slow request'));

  const exited = app.stop('SIGTERM');
  await waitUntil(async () => (await probe('readiness')) === 503);
  // A load balancer takes a moment to act, and goes on sending meanwhile.
  const late = await fetch(`${url}/work`);
  const liveness = await probe('liveness');
  inRotation = false;
  await Promise.all(clients);

  expect([late.status, late.headers.get('connection'), liveness]).toEqual([200, 'close', 200]);
  expect(new Set(statuses)).toEqual(new Set([200]));
  expect(await slow).toBe(200);
  expect(await exited).toEqual({ code: null, signal: 'SIGTERM' });
});

it('is ready after every module has started and before none has stopped, also without HTTP', async () => {
  const seen: string[] = [];

  @Injectable()
  class Witness {
    constructor(private readonly availability: ApplicationAvailability) {}
    onApplicationBootstrap() {
      seen.push(`${this.availability.liveness} ${this.availability.readiness}`);
    }
    onModuleDestroy() {
      this.onApplicationBootstrap();
    }
  }
  @Global()
  @Module({ providers: [Witness] })
  class GlobalModule {}
  const { options, remove } = capture();
  @Module({ imports: [GlobalModule, ObservabilityModule.forRoot(options)], providers: [Witness] })
  class AppModule {}

  const app = await NestFactory.createApplicationContext(AppModule);
  seen.push(app.get(ApplicationAvailability).readiness);
  await app.close();
  remove();

  expect(seen).toEqual([
    'BROKEN REFUSING_TRAFFIC',
    'BROKEN REFUSING_TRAFFIC',
    'ACCEPTING_TRAFFIC',
    'CORRECT REFUSING_TRAFFIC',
    'CORRECT REFUSING_TRAFFIC',
  ]);
});
