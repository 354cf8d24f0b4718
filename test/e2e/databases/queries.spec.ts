import { DatabaseSync } from 'node:sqlite';
import { Controller, Get, Injectable } from '@nestjs/common';
import { ScheduleModule, Timeout } from '@nestjs/schedule';
import { describe, expect, it, vi } from 'vitest';
import {
  addLogFields,
  Endpoint,
  MeterRegistry,
  ObservationRegistry,
  ReadOperation,
  runInContext,
} from '../../../lib/index.js';
import { Connections } from '../../../lib/instrumentation/databases/connections.js';
import { Observer } from '../../../lib/observation/observer.js';
import { ADAPTERS, startApp } from '../support/app.js';
import { METERS_ONLY, SECRET, startWorkApp } from './driver-suite.js';

const database = new DatabaseSync(':memory:');
database.exec('CREATE TABLE items (id INTEGER PRIMARY KEY)');
const read = () => database.prepare(`SELECT id, '${SECRET}' FROM items`).all();

describe('the databases options', () => {
  it('leave the text out everywhere with statements: false', async () => {
    const databases = { statements: false, slowAfter: 0 };
    await using app = await startWorkApp({ options: { databases } });
    const { queries, lines } = await app.run(read);

    expect(queries).toMatchObject([{ name: 'SELECT items' }]);
    expect(lines[0]).toMatchObject({ msg: 'Slow query', statement: 'SELECT items' });
    expect((await app.json('/actuator/queries')).statements).toMatchObject([
      { text: 'SELECT items' },
    ]);
    expect(await app.everyOutlet()).not.toContain('FROM');
  });

  it('touch no driver with enabled: false, and put it back when the last app closes', async () => {
    const method = () => Reflect.get(DatabaseSync.prototype, 'prepare');
    const original = method();
    await using off = await startWorkApp({ options: { databases: { enabled: false } } });
    expect(method()).toBe(original);

    const [one, other] = [await startWorkApp(), await startWorkApp()];
    expect((await off.run(read)).closing).not.toHaveProperty('queries');
    expect((await one.run(read)).queries).toHaveLength(1);
    expect((await other.json('/actuator/queries')).statements).toEqual([]);
    await one.close();
    expect((await other.run(read)).queries).toHaveLength(1);
    await other.close();
    expect(method()).toBe(original);
  });

  it('refuse a slowAfter that is no duration', async () => {
    await expect(
      startApp({ options: { databases: { slowAfter: 'soon' as never } } }),
    ).rejects.toThrow(/databases\.slowAfter/);
  });
});

describe.each(ADAPTERS)('a routine query of an unsampled request on %s', (adapter) => {
  const start = (options = {}) =>
    startWorkApp({ adapter, options: { actuator: METERS_ONLY, ...options } });

  it('needs no handler by default', async () => {
    await using app = await startApp({ adapter });
    expect(app.nest.get(Observer).ignoresRoutine).toBe(true);
  });

  it("reaches the app's handlers", async () => {
    await using app = await start();
    const seen: string[] = [];
    app.nest.get(ObservationRegistry).addHandler({
      onStart: ({ name }) => void seen.push(`start ${name}`),
      onStop: ({ name }) => void seen.push(`stop ${name}`),
    });
    await app.runUnsampled(read);
    expect(seen.slice(1, 3)).toEqual(['start db.client.operations', 'stop db.client.operations']);
  });

  it('obeys conventions', async () => {
    const names = { 'db.client.operations': 'sql' };
    await using app = await start({ observations: { names, tags: { zone: 'a' } } });
    await app.runUnsampled(read);
    expect(await app.measure('sql', { zone: 'a', target: 'items' })).toBe(1);
  });

  it('obeys predicates', async () => {
    await using app = await start({ observations: { enable: { db: false } } });
    expect((await app.runUnsampled(read)).closing).toMatchObject({ status: 200 });
    expect((await app.json('/actuator/metrics')).names).not.toContain('db.client.operations');
  });

  it('is ranked by the queries endpoint', async () => {
    await using app = await startWorkApp({ adapter });
    await app.runUnsampled(() => [1, 2].map(read));
    expect((await app.json('/actuator/queries')).statements).toMatchObject([
      { count: 2, mostInOneRequest: 2, traceIds: [] },
    ]);
  });

  it('has a span if its request is kept', async () => {
    await using app = await start({
      tracing: { sampling: { probability: 0, keep: { failed: true } } },
    });
    await app.failWith(() => Promise.reject(read()));
    expect(app.spans.map(({ name }) => name)).toContain('SELECT items');
  });
});

it("counts a job's queries on its closing line, and names the job as their route", async () => {
  @Injectable()
  class Jobs {
    @Timeout(1)
    sweep() {
      read();
      runInContext({}, read);
    }
  }
  await using app = await startWorkApp({ imports: [ScheduleModule.forRoot()], providers: [Jobs] });

  await expect.poll(() => app.logs().find((line) => line.queries)).toMatchObject({ queries: 2 });
  expect((await app.json('/actuator/queries')).statements).toMatchObject([
    { count: 2, mostInOneRequest: 2, routes: [expect.stringMatching(/sweep/)] },
  ]);
});

it('keeps the route and the trace of a loop ahead of later ones', async () => {
  await using app = await startWorkApp();
  const loop = await app.run(() => [1, 2, 3].map(read));
  for (let count = 0; count < 6; count++) await app.failWith(() => Promise.reject(read()));

  const [{ routes, traceIds }] = (await app.json('/actuator/queries')).statements;
  expect(routes).toEqual(['GET /work/:id', 'GET /uncaught/:id']);
  expect(traceIds).toHaveLength(5);
  expect(traceIds[0]).toBe(loop.server.traceId);
});

it('keeps the costly statements, and limits the warnings, among endless different ones', async () => {
  await using app = await startWorkApp({
    options: { databases: { slowAfter: 0 }, tracing: { enabled: false } },
  });
  const costly =
    'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 300000) SELECT max(i) FROM n';
  database.exec(costly);
  for (let index = 0; index < 1000; index++) database.exec(`SELECT id AS name${index} FROM items`);

  const { statements } = await app.json('/actuator/queries');
  expect(statements.length).toBeLessThanOrEqual(500);
  expect(statements.map(({ text }: { text: string }) => text)).toEqual(
    expect.arrayContaining([expect.stringMatching(/^WITH/), 'SELECT id AS name999 FROM items']),
  );
  expect(app.logs().filter(({ context }) => context === 'db')).toHaveLength(10);
  const scrape = await (await app.request('/actuator/prometheus')).text();
  expect(scrape).toMatch(/observability_dropped_total\{.*statement-limit.*\} 600/);
  expect(scrape).toMatch(/observability_dropped_total\{.*slow-query-limit.*\} 991/);
});

it("gives way to the app's own field, meter and endpoint", async () => {
  @Endpoint('queries')
  class OwnEndpoint {
    @ReadOperation()
    read() {
      return { own: true };
    }
  }
  await using app = await startWorkApp({ providers: [OwnEndpoint] });
  const { closing } = await app.run(() => {
    addLogFields({ queries: 7 });
    read();
    app.nest.get(MeterRegistry).counter('db.client.operations').increment(3);
  });

  expect(closing).toMatchObject({ queries: 7, queryMs: expect.any(Number) });
  expect(await app.json('/actuator/queries')).toEqual({ own: true });
  expect((await app.json('/actuator/metrics/db.client.operations')).measurements).toEqual([
    { statistic: 'COUNT', value: 3 },
  ]);
});

it("leaves a test's mock of a driver's method as it is", async () => {
  using exec = vi.spyOn(DatabaseSync.prototype, 'exec').mockReturnValue();
  await using app = await startWorkApp();
  await app.run(() => database.exec('Not SQL'));

  expect(Reflect.get(database, 'exec')).toBe(exec);
  expect(exec).toHaveBeenCalledOnce();
});

it('finds a connection that a provider holds, without running a getter or a proxy', async () => {
  const touched: string[] = [];
  const held = new DatabaseSync(':memory:');
  const spy = new Proxy({}, { ownKeys: () => (touched.push('proxy'), []) });

  @Controller()
  class Holder {
    readonly orm = {
      driver: { held },
      spy,
      get lazy() {
        return touched.push('getter');
      },
    };

    @Get()
    nothing() {}
  }
  await using app = await startApp({ controllers: [Holder] });
  const connections = app.nest.get(Connections);

  expect(connections.list()).toMatchObject([{ system: 'sqlite', name: ':memory:' }]);
  expect(touched).toEqual([]);
  held.close();
  expect(connections.list()).toEqual([]);
});
