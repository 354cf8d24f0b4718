import { once } from 'node:events';
import { type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ActuatorPaths } from '../../../lib/actuator/actuator-paths.js';
import { bearerToken, ObservabilityModule } from '../../../lib/index.js';
import { startActuator, type TestActuator } from '../support/actuator.js';
import { ADAPTERS, capture } from '../support/app.js';
import { freePort, outsideFetch, postJson, startServer } from '../support/network.js';
import { gate, ShopModule } from '../support/shop.js';
import { FeaturesEndpoint } from './features.js';
import { rawRequest } from './raw-request.js';

describe.each(ADAPTERS)('a management port beside %s', (adapter) => {
  it("takes the actuator off the app's port, but for the aliases that belong there", async () => {
    const configure = (app: INestApplication) => {
      const paths = app.get(ActuatorPaths);
      paths.alias({ path: '/here', port: 'server', target: ['health', 'liveness'] });
      paths.alias({ path: '/there', port: 'management', target: ['health', 'liveness'] });
    };
    await using actuator = await startActuator('management', {
      adapter,
      configure,
    });
    const statuses = (origin: string) =>
      Promise.all(
        ['/actuator', '/actuator/health', '/here', '/there'].map(
          async (path) => (await rawRequest(origin, path)).status,
        ),
      );

    expect(await statuses(actuator.app.url)).toEqual([404, 404, 200, 404]);
    expect(await statuses(actuator.origin)).toEqual([200, 200, 404, 200]);
  });

  it('answers probes while the app drains, and closes after it', async () => {
    const actuator = await startActuator('management', { adapter, imports: [ShopModule] });
    const server = actuator.nest.getHttpServer();
    const entered = once(gate, 'entered');
    const slow = rawRequest(actuator.app.url, '/slow');
    await entered;

    const closed = actuator.close();
    await expect.poll(() => server.listening).toBe(false);
    expect(await actuator.status('/health/liveness')).toBe(200);
    expect(await actuator.status('/health/readiness')).toBe(503);
    gate.emit('release');
    await closed;

    expect((await slow).body).toBe('late');
    await expect(rawRequest(actuator.origin, '/actuator/health')).rejects.toThrow('ECONNREFUSED');
  });
});

describe('a loopback port with no authorize', () => {
  let actuator: TestActuator;

  beforeAll(async () => {
    actuator = await startActuator('management', {
      providers: [FeaturesEndpoint],
      options: { actuator: { authorize: undefined, trustProxy: true } },
    });
  });
  afterAll(() => actuator.close());

  it.each([
    [{}, 200],
    [{ host: 'localhost:9000' }, 200],
    [{ host: '[::1]:9000' }, 200],
    [{ 'sec-fetch-site': 'none' }, 200],
    [{ host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
    [{ host: 'rebound.test:9000' }, 403],
    [{ host: '127.0.0.1.rebound.test' }, 403],
    [
      {
        host: 'rebound.test',
        'x-forwarded-host': 'localhost',
        authorization: 'x',
        'x-requested-with': 'XMLHttpRequest',
      },
      403,
    ],
    [{ origin: 'http://other.test' }, 403],
    [{ host: 'localhost:9000', origin: 'http://localhost:3000' }, 403],
    [{ 'sec-fetch-site': 'cross-site' }, 403],
  ])('answers a read with %j by %i', async (headers, status) => {
    expect((await rawRequest(actuator.origin, '/actuator/features', headers)).status).toBe(status);
  });

  it('takes no write and grants no preflight from another origin', async () => {
    const origin = 'http://other.test';
    const preflight = await actuator.request('/features/x', {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST' },
    });

    expect([preflight.status, preflight.headers.get('access-control-allow-origin')]).toEqual([
      403,
      null,
    ]);
    expect(await actuator.status('/features/x', postJson({ enabled: true }, { origin }))).toBe(403);
    expect(
      await actuator.status('/features/x?enabled=true', { method: 'POST', headers: { origin } }),
    ).toBe(403);
    expect(actuator.nest.get(FeaturesEndpoint).flags.has('x')).toBe(false);
  });
});

it('lets a local proxy keep its Host when the caller has credentials', async () => {
  await using actuator = await startActuator('management', {
    options: { actuator: { authorize: bearerToken('t') } },
  });
  const headers = { host: 'ops.test', authorization: 'Bearer t' };
  expect((await rawRequest(actuator.origin, '/actuator/metrics', headers)).status).toBe(200);
});

it('serves an app that has no HTTP', async () => {
  const port = await freePort();
  const { options, remove } = capture({ actuator: { port, host: '127.0.0.1', basePath: '/' } });
  @Module({ imports: [ObservabilityModule.forRoot(options)] })
  class Worker {}
  const worker = await NestFactory.createApplicationContext(Worker);
  onTestFinished(() => worker.close().then(remove));

  const { _links }: any = await (await outsideFetch(`http://127.0.0.1:${port}/`)).json();

  expect(_links.health.href).toBe(`http://127.0.0.1:${port}/health`);
  expect((await outsideFetch(_links.health.href)).status).toBe(200);
});

it('stops the boot when the port is taken', async () => {
  await using taken = await startServer();
  await expect(
    startActuator('management', { options: { actuator: { port: taken.port } } }),
  ).rejects.toThrow(`cannot listen on actuator.port ${taken.port}: listen EADDRINUSE`);
});
