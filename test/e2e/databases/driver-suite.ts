import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Param } from '@nestjs/common';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { currentTraceId, type ObservabilityOptions, runInContext } from '../../../lib/index.js';
import { untraced } from '../../../lib/support/untraced.js';
import { type Adapter, ADAPTERS, startApp, type TestApp } from '../support/app.js';

/** One way of using a driver. Each method makes exactly one query. */
export interface Database {
  /** Sends the value to the database, and returns what shows that it came back. */
  read(value: string): unknown;
  /** Makes the database refuse a query, if it can be with the value in its message. */
  fail(value: string): unknown;
  /** Takes at least 150 ms. */
  slow(): unknown;
  close(): unknown;
}

export interface DriverCase {
  system: string;
  /** What `read` is reported as. */
  statement: { operation: string; target?: string; text: string };
  /** The server's port on 127.0.0.1, unless the database is in the process. */
  port?: () => number;
  /** Whether `connect` makes a pool, which then has two connections. */
  pooled?: boolean;
  /** Whether the driver fills an error's stack with the code that awaited the query. */
  stackLeadsToCaller?: boolean;
  connect(): Database | Promise<Database>;
}

export const SECRET = 'swordfish';

/** The `queries` endpoint hears of every query. Without it, a routine one is only timed. */
export const METERS_ONLY = { exposure: { include: ['metrics'] } };

/** Boots an app whose route `/work/:id` runs what `run` is given. */
export async function startWorkApp(
  setup: Parameters<typeof startApp>[0] & { options?: ObservabilityOptions } = {},
) {
  const jobs: (() => unknown)[] = [];
  const results: PromiseSettledResult<unknown>[] = [];
  const traceIds: string[] = [];

  @Controller()
  class WorkController {
    @Get('work/:id')
    async work(@Param('id') id: string) {
      traceIds[+id] = currentTraceId()!;
      [results[+id]] = await Promise.allSettled([(async () => await jobs[+id]())()]);
    }

    @Get('uncaught/:id')
    async uncaught(@Param('id') id: string) {
      traceIds[+id] = currentTraceId()!;
      await jobs[+id]();
    }
  }

  const app: TestApp = await startApp({
    ...setup,
    controllers: [WorkController, ...(setup.controllers ?? [])],
    options: {
      ...setup.options,
      tracing: { sampling: { probability: 1 }, ...setup.options?.tracing },
      actuator: { exposure: { include: ['*'] }, authorize: () => true, ...setup.options?.actuator },
    },
  });

  /** Runs the job in a request, and returns how it ended with all that the request gave rise to. */
  async function run(job: () => unknown) {
    const id = jobs.push(job) - 1;
    const lines = await app.linesOf(await app.request(`/work/${id}`));
    const spans = () => app.spans.filter(({ traceId }) => traceId === traceIds[id]);
    await expect.poll(() => spans().some(({ kind }) => kind === 'server')).toBe(true);
    const { value, reason: error } = results[id] as { value?: any; reason?: any };
    return {
      value,
      error,
      lines,
      closing: lines.find((line) => line.context === 'http'),
      server: spans().find(({ kind }) => kind === 'server')!,
      queries: spans().filter(({ kind }) => kind === 'client'),
      waits: spans().filter(({ name }) => name === 'wait for connection'),
    };
  }

  /** The same in a request that its caller has not sampled, which has lines and no spans. */
  async function runUnsampled(job: () => unknown) {
    const id = jobs.push(job) - 1;
    const headers = { traceparent: `00-${randomBytes(16).toString('hex')}-00f067aa0ba902b7-00` };
    const lines = await app.linesOf(await app.request(`/work/${id}`, { headers }));
    const { value, reason: error } = results[id] as { value?: any; reason?: any };
    return { value, error, lines, closing: lines.find((line) => line.context === 'http') };
  }

  /** Lets the job's error fail a request, and returns that request's lines and spans as text. */
  async function failWith(job: () => unknown): Promise<string> {
    const id = jobs.push(job) - 1;
    const response = await app.request(`/uncaught/${id}`);
    expect(response.status).toBe(500);
    const lines = await app.linesOf(response);
    const spans = () => app.spans.filter(({ traceId }) => traceId === traceIds[id]);
    await expect.poll(() => spans().some(({ kind }) => kind === 'server')).toBe(true);
    return JSON.stringify([lines, spans()]);
  }

  /** All that has left the app, or that it would hand out. */
  async function everyOutlet(): Promise<string> {
    const pages = ['prometheus', 'queries', 'errors'].map(async (id) =>
      (await app.request(`/actuator/${id}`)).text(),
    );
    return JSON.stringify([app.spans, app.logs(), await Promise.all(pages)]);
  }

  return { ...app, run, runUnsampled, failWith, everyOutlet };
}

export type WorkApp = Awaited<ReturnType<typeof startWorkApp>>;

/** The part of a stack that does not depend on who called the test. */
function untilCaller({ stack }: Error): string {
  expect(stack).toContain('failingCaller');
  return stack!.slice(0, stack!.lastIndexOf('\n', stack!.indexOf('failingCaller')));
}

let cases = 0;

/** What every driver must do. Call it inside a `describe`. The cases take the adapters in turn. */
export function itObservesQueries(driver: DriverCase): void {
  const { system, statement } = driver;
  const adapter: Adapter = ADAPTERS[cases++ % ADAPTERS.length];
  let app: WorkApp;
  let database: Database;
  let plain: { value: unknown; error: any };

  async function failingCaller() {
    await database.fail(SECRET);
  }

  beforeAll(async () => {
    // Before the app, which must also find a connection that is older than itself.
    database = await driver.connect();
    plain = {
      value: await database.read(SECRET),
      error: await failingCaller().catch((error: unknown) => error),
    };
    app = await startWorkApp({
      adapter,
      providers: [{ provide: 'database', useValue: database }],
      options: { databases: { slowAfter: '140ms' } },
    });
  });

  afterAll(async () => {
    await app?.close();
    await database?.close();
  });

  it('gives a query a span, a timer sample and a share of the closing line', async () => {
    const { value, queries, server, closing } = await app.run(() => database.read(SECRET));

    expect(value).toEqual(plain.value);
    expect(queries).toHaveLength(1);
    const { operation, target, text } = statement;
    expect(queries[0]).toMatchObject({
      name: target ? `${operation} ${target}` : operation,
      parentSpanId: server.spanId,
      failed: false,
      attributes: {
        'db.system.name': system,
        'db.operation.name': operation,
        'db.query.text': text,
        ...(driver.port && { 'server.address': '127.0.0.1', 'server.port': driver.port() }),
      },
    });
    expect(closing).toMatchObject({ queries: 1, queryMs: expect.any(Number) });
    const tags = { system, operation, target: target ?? 'none', error: 'none' };
    const query = Object.entries(tags).map((tag) => `tag=${tag.join(':')}`);
    const timer = await app.json(`/actuator/metrics/db.client.operations?${query.join('&')}`);
    expect(timer.measurements).toContainEqual({ statistic: 'COUNT', value: 1 });
  });

  it('keeps the queries of 20 requests at once apart', async () => {
    const counts = Array.from({ length: 20 }, (_, index) => 1 + (index % 4));
    const requests = await Promise.all(
      counts.map((count) =>
        app.run(async () => {
          await sleep(1);
          for (let made = 0; made < count; made++) await database.read(`${SECRET}${made}`);
        }),
      ),
    );

    expect(requests.map(({ error }) => error)).toEqual(counts.map(() => undefined));
    expect(requests.map(({ closing }) => closing.queries)).toEqual(counts);
    expect(requests.map(({ queries }) => queries.length)).toEqual(counts);
    for (const { queries, server } of requests) {
      for (const query of queries) expect(query.parentSpanId).toBe(server.spanId);
    }
  });

  it('ranks the statement, with its loop, its route and its traces', async () => {
    const { statements } = await app.json('/actuator/queries');

    const found = statements.find(({ text }: { text: string }) => text === statement.text);
    expect(found).toMatchObject({ system, count: 51, mostInOneRequest: 4 });
    expect(found.routes).toEqual(['GET /work/:id']);
    expect(app.spans.map(({ traceId }) => traceId)).toContain(found.traceIds[0]);
  });

  it("leaves a query's error as it is, and marks the span", async () => {
    const { error, queries, closing } = await app.run(failingCaller);

    expect(error.constructor).toBe(plain.error.constructor);
    expect(error.message).toBe(plain.error.message);
    expect(Object.keys(error)).toEqual(Object.keys(plain.error));
    expect(String(error.stack)).not.toContain('lib/instrumentation/databases');
    const framesOf = (thrown: Error) => driver.stackLeadsToCaller && untilCaller(thrown);
    expect(framesOf(error)).toBe(framesOf(plain.error));
    expect(queries).toMatchObject([
      { failed: true, attributes: { 'error.type': expect.any(String) } },
    ]);
    expect(closing.queries).toBe(1);
  });

  it('warns once of a slow query that repeats', async () => {
    const { lines, closing } = await app.run(async () => {
      await database.slow();
      await database.slow();
    });

    const warnings = lines.filter(({ context }) => context === 'db');
    expect(warnings).toMatchObject([{ level: 'warn', system, statement: expect.any(String) }]);
    expect(warnings[0].latencyMs).toBeGreaterThan(140);
    expect(closing.queryMs).toBeGreaterThan(280);
  });

  it('starts no trace outside a request, and does not observe untraced work', async () => {
    const before = app.spans.length;
    await database.read(SECRET);
    await runInContext({}, () => database.read(SECRET));
    const { queries, closing } = await app.run(() => untraced(() => database.read(SECRET)));

    expect(queries).toEqual([]);
    expect(closing).not.toHaveProperty('queries');
    expect(app.spans.slice(before).map(({ kind }) => kind)).toEqual(['server']);
  });

  it.runIf(driver.pooled)('shows a full pool, and the wait for it', async () => {
    const gauge = async (name: string) =>
      (await app.json(`/actuator/metrics/db.client.connections.${name}?tag=system:${system}`))
        .measurements[0].value;
    const { value, waits, server } = await app.run(async () => {
      const running = Promise.all(Array.from({ length: 5 }, () => database.slow()));
      let isFull = false;
      let isDone = false;
      void running.finally(() => (isDone = true));
      while (!isFull && !isDone) {
        const [active, pending] = await Promise.all(['active', 'pending'].map(gauge));
        isFull = active === 2 && pending > 0;
      }
      await running;
      return isFull;
    });

    expect(value).toBe(true);
    expect(waits.filter(({ durationMs }) => durationMs > 100).length).toBeGreaterThanOrEqual(3);
    for (const wait of waits) expect(wait.parentSpanId).toBe(server.spanId);
    expect(await Promise.all(['active', 'idle', 'pending', 'max'].map(gauge))).toEqual([
      0, 2, 0, 2,
    ]);
  });

  it('times, counts and warns of the queries of requests that are not sampled', async () => {
    await using quiet = await startWorkApp({
      adapter,
      options: { databases: { slowAfter: '140ms' }, actuator: METERS_ONLY },
    });
    const counts = [1, 2, 3, 4, 1, 2, 3, 4];
    const routine = await Promise.all(
      counts.map((count) =>
        quiet.runUnsampled(async () => {
          for (let made = 1; made < count; made++) await database.read(SECRET);
          return database.read(SECRET);
        }),
      ),
    );
    expect(routine.map(({ closing }) => closing.queries)).toEqual(counts);
    expect(routine.map(({ value }) => value)).toEqual(counts.map(() => plain.value));
    const tags = { system, operation: statement.operation, error: 'none' };
    expect(await quiet.measure('db.client.operations', tags)).toBe(20);

    const failed = await quiet.runUnsampled(failingCaller);
    expect(failed.error.message).toBe(plain.error.message);
    expect(failed.closing.queries).toBe(1);
    expect(await quiet.tagValues('db.client.operations', 'error')).toHaveLength(2);

    const { lines, closing } = await quiet.runUnsampled(() => database.slow());
    const warning = lines.find(({ context }) => context === 'db');
    expect(warning).toMatchObject({ system, traceId: closing.traceId });
    expect(warning.latencyMs).toBeGreaterThan(140);
    expect(closing).toMatchObject({ queries: 1, queryMs: warning.latencyMs });
    expect(await quiet.measure('db.client.operations', { system })).toBe(22);
    expect(quiet.spans).toEqual([]);
  });

  it('has shown no value anywhere, nor of an error that the app does not catch', async () => {
    await app.failWith(failingCaller);
    const shown = await app.everyOutlet();

    expect(shown).toContain('db_client_operations_seconds_count');
    expect(shown).not.toContain(SECRET);
  });
}
