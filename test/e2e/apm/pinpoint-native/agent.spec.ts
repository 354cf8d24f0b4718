import { DatabaseSync } from 'node:sqlite';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { selfSigned } from '../../health/certificate.js';
import { freePort } from '../../support/network.js';
import { startNode } from '../../support/process.js';
import { waitUntil } from '../../support/wait.js';
import { optionsFor, startNativeCollector } from './collector.js';
import { startOrders, STATEMENT } from './orders.js';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

type App = Awaited<ReturnType<typeof startOrders>>;
const dropped = (app: App, reason: string) =>
  app.measure('observability.dropped', { signal: 'spans', reason });
const warnings = (app: App) =>
  app.logs().flatMap(({ level, msg }) => (level === 'warn' ? msg : []));

/** Moves the clock by which the session and the statistics go. */
function skipAhead(ms: number): void {
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => now() + ms);
}

describe('the agent', () => {
  it('registers, and keeps a ping session until the app closes', async () => {
    using collector = await startNativeCollector();
    const options = { ...collector.options, agentId: 'orders-1', headers: { 'x-org': 'a' } };
    await using app = await startOrders(options, { name: '@shop/orders' });
    const pings = () => collector.received.filter(({ method }) => method === 'PingSession');

    await expect.poll(pings).toMatchObject([{ from: { agentid: 'orders-1', socketid: '1' } }]);
    expect(collector.agents()).toMatchObject([
      {
        serviceType: 1400,
        pid: process.pid,
        vmVersion: process.versions.node,
        from: {
          applicationname: 'shop-orders',
          starttime: expect.stringMatching(/^\d{13}$/),
          'x-org': 'a',
        },
      },
    ]);
    skipAhead(30_000);
    await expect.poll(pings).toHaveLength(2);
    expect(collector.state.openSessions).toBe(1);
    await app.nest.close();
    expect(collector.state.openSessions).toBe(0);
  });

  it('registers each text once, and again a day later', async () => {
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options);
    async function order(count: number) {
      await app.request('/order');
      await expect.poll(() => collector.spans()).toHaveLength(count);
    }
    await order(1);
    await order(2);
    expect(collector.texts('Sql')).toHaveLength(1);

    skipAhead(25 * 3_600_000);
    await order(3);
    expect(collector.texts('Sql')).toHaveLength(2);
    expect([collector.agents().length, collector.state.openSessions]).toEqual([2, 1]);
  });

  it('forgets the texts that were not used for longest', async () => {
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options);
    for (const path of ['/order', '/many?count=1024', '/order']) await app.request(path);

    await expect.poll(() => collector.spans()).toHaveLength(3);
    const again = collector.texts('Sql').filter(({ text }) => text === STATEMENT);
    expect(new Set(again.map(({ id }) => id)).size).toBe(2);
  });

  it('reports the process, and requests whether or not they are sampled', async () => {
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options, {
      tracing: { sampling: { probability: 0 } },
    });
    await app.request('/order');
    await app.request('/actuator/health');
    const waiting = app.request('/wait');
    const activeIn = (stat: any): number[] => stat.activeTrace.histogram.activeTraceCount;
    const stat = await waitUntil(() =>
      collector.statistics().find((each) => activeIn(each).includes(1)),
    );
    app.openGate();
    await waiting;
    await app.nest.close();

    expect(stat.gc.jvmMemoryHeapUsed).toBeGreaterThan(1e6);
    expect(stat.gc.jvmMemoryHeapMax).toBeGreaterThan(stat.gc.jvmMemoryHeapUsed);
    for (const share of Object.values<number>(stat.cpuLoad))
      expect(share > 0 && share <= 1).toBe(true);
    const all = collector.statistics();
    expect(collector.counted('unsampledNewCount')).toBe(2);
    expect(all.find((each) => each.responseTime.max > 0).responseTime.avg).toBeGreaterThanOrEqual(
      15,
    );
    expect(activeIn(all.at(-1))).toEqual([0, 0, 0, 0]);
  });

  it('counts no query outside a request as a transaction', async () => {
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options, {
      tracing: { sampling: { probability: 0 } },
    });
    using database = new DatabaseSync(':memory:');
    database.exec('CREATE TABLE migrations (id INTEGER)');
    expect(() => database.exec('DROP TABLE missing')).toThrow('no such table');
    await app.request('/count');
    expect(await app.measure('db.client.operations')).toBe(3);
    await app.nest.close();

    expect(collector.counted('unsampledNewCount')).toBe(1);
  });

  it('shortens a name for the collector, alike in its headers', async () => {
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options, { name: 'order-fulfilment-service-eu' });
    await app.request(`/hop?to=${app.url}`);

    const callee = await waitUntil(() =>
      collector.spans().find(({ parentSpanId }) => parentSpanId !== -1n),
    );
    expect(callee.from.applicationname).toMatch(/^order-fulfilmen-\w{8}$/);
    expect(callee.acceptEvent.parentInfo.parentApplicationName).toBe(callee.from.applicationname);
  });

  it("has PM2's number for the process in its id", async () => {
    vi.stubEnv('pm_id', '3');
    using collector = await startNativeCollector();
    await using _ = await startOrders({ ...collector.options, agentId: 'orders' });
    await expect.poll(() => collector.agents()).toMatchObject([{ from: { agentid: 'orders-3' } }]);
  });

  it('has an id for each worker of a cluster, and keeps none of them alive', async () => {
    using collector = await startNativeCollector();
    const PINPOINT = JSON.stringify({ ...collector.options, agentId: 'orders' });
    await using cluster = startNode([`${import.meta.dirname}/workers.mjs`], { PINPOINT });
    await expect.poll(() => collector.state.openSessions, { timeout: 50_000 }).toBe(2);

    cluster.child.stdin.end();
    expect(await cluster.exited).toEqual({ code: 0, signal: null });
    expect(
      collector
        .agents()
        .map(({ from }): string => from.agentid)
        .sort(),
    ).toEqual(['orders-1', 'orders-2']);
  });

  it('sends only spans from a Lambda function', async () => {
    vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'orders');
    using collector = await startNativeCollector();
    await using app = await startOrders(collector.options, { tracing: { batch: { delay: '1h' } } });
    await app.request('/hop');
    await expect.poll(() => collector.callTree()).toHaveLength(2);
    await app.nest.close();

    const methods = new Set(collector.received.map(({ method }) => method));
    expect([...methods]).toEqual(['RequestAgentInfo', 'RequestApiMetaData', 'SendSpan']);
  });
});

describe('a collector', () => {
  it('that is absent at the boot costs the spans, until it is there', async () => {
    const port = await freePort();
    const endpoint = `http://user:hunter2@127.0.0.1:${port}`;
    await using app = await startOrders({ ...optionsFor(port), endpoint });
    expect((await app.request('/order')).status).toBe(200);
    await expect.poll(() => dropped(app, 'export-failed')).toBe(5);
    await expect
      .poll(() => warnings(app))
      .toContainEqual(
        expect.stringMatching(
          `^Spans for Pinpoint were dropped: could not register at 127.0.0.1:${port}.*ECONNREFUSED`,
        ),
      );

    using collector = await startNativeCollector(port);
    await app.request('/order');
    await expect.poll(() => collector.callTree()).toHaveLength(6);
  });

  it('that restarts is told everything again, under the same numbers', async () => {
    using first = await startNativeCollector();
    await using app = await startOrders(first.options);
    await app.request('/order');
    await expect.poll(() => first.spans()).toHaveLength(1);
    first[Symbol.dispose]();

    using second = await startNativeCollector(first.port);
    await expect.poll(() => second.state.openSessions).toBe(1);
    await app.request('/order');
    await expect.poll(() => second.callTree()).toEqual(first.callTree());
    expect(second.texts('Sql')).toEqual(first.texts('Sql'));
    expect(second.agents()).toEqual(first.agents());
  });

  it('that stalls holds up no request, and what does not fit the queue is counted', async () => {
    using collector = await startNativeCollector();
    const batch = { delay: 10, maxQueueSize: 10 };
    await using app = await startOrders(
      { ...collector.options, timeout: '1s' },
      { tracing: { batch } },
    );
    await expect.poll(() => collector.state.openSessions).toBe(1);

    collector.state.stalls = true;
    const responses = await Promise.all(Array.from({ length: 60 }, () => app.request('/hop')));
    expect(responses.every(({ ok }) => ok)).toBe(true);
    await expect
      .poll(
        async () => (await dropped(app, 'queue-full'))! + (await dropped(app, 'export-failed'))!,
      )
      .toBe(60);
    expect(await dropped(app, 'queue-full')).toBeGreaterThan(0);

    collector.state.stalls = false;
    await app.request('/hop');
    await expect.poll(() => collector.callTree()).toHaveLength(2);
  });

  it('that could not store a text is sent it again', async () => {
    using collector = await startNativeCollector();
    collector.state.refuses = 'RequestSqlMetaData';
    await using app = await startOrders(collector.options);
    await app.request('/order');
    await expect
      .poll(() => warnings(app))
      .toContainEqual(expect.stringContaining('RequestSqlMetaData: Internal Server Error'));

    collector.state.refuses = '';
    await app.request('/order');
    await expect.poll(() => collector.texts('Sql')).toMatchObject([{ text: STATEMENT }]);
  });
});

it.each([
  [
    { endpoint: 'pinpoint:9998' },
    "endpoint is 'pinpoint:9998', but must be an http:// or https:// URL, unless",
  ],
  [{ protocol: 'native', endpoint: 'pinpoint' }, "endpoint is 'pinpoint', but must be host:port"],
  [
    {
      protocol: 'native',
      endpoint: 'http://127.0.0.1:1',
      tls: { ca: selfSigned('localhost', -1, 1).cert },
    },
    'must be host:port or https://, for tls',
  ],
  [{ protocol: 'thrift' }, "protocol is 'thrift', but must be one of otlp, native"],
  [{ spanPort: 9993 }, "spanPort is 9993, but must be left out unless protocol is 'native'"],
  [
    { protocol: 'native', statPort: 0 },
    'statPort is 0, but must be a whole number from 1 to 65535',
  ],
  [{ protocol: 'native', applicationName: 'a'.repeat(25) }, 'must be at most 24 characters long'],
])('refuses at boot what cannot work (%#)', async (options, message) => {
  await expect(startOrders(options as never)).rejects.toThrow(message);
});
