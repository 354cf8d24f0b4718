import { basename, join } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { Controller, Get } from '@nestjs/common';
import { SpanKind, trace } from '@opentelemetry/api';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { METHODS } from '../../../lib/backends/skywalking/messages.js';
import { currentTraceId, MeterRegistry, type SkyWalkingOptions } from '../../../lib/index.js';
import { startGrpcOap } from '../../e2e/apm/grpc-oap.js';
import type { AppSetup } from '../../e2e/support/app.js';
import { freePort, outsideFetch, startServer } from '../../e2e/support/network.js';
import { startProcess } from '../../e2e/support/process.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { QUICK, startRelay, via } from '../../e2e/tracing/relay.js';
import { startPostgres } from '../support/databases.js';
import { JVM_FLAGS, requireJava } from '../support/maven.js';
import { startAgentApp } from './agents.js';
import { oapClasspath, RUNTIME_METERS, startJavaRelay, startOap, TOKEN } from './oap.js';

const JAVA_TRACE = '0123456789abcdef0123456789abcdef.42.17977392000000001';
const fromJava = ['1', btoa(JAVA_TRACE), btoa('segment'), '0']
  .concat(['gateway', 'gateway-1', 'GET:/checkout', 'orders:80'].map(btoa))
  .join('-');

function startNest(name: string, given: SkyWalkingOptions, setup?: AppSetup) {
  const skywalking = { logs: true, timeout: 60_000, ...given };
  return startRelay({ service: { name }, tracing: { skywalking, batch: QUICK } }, setup);
}

/** An app whose one route makes a slow query. */
function startReports(skywalking: SkyWalkingOptions, databaseUrl: string) {
  @Controller()
  class ReportController {
    @Get('report')
    async report() {
      const client = new pg.Client(databaseUrl);
      await client.connect();
      // The OAP lists the statements that take more than 200 ms.
      await client.query('SELECT pg_sleep(0.25)').finally(() => client.end());
      return { traceId: currentTraceId() };
    }
  }
  return startNest('reports', skywalking, { controllers: [ReportController] });
}

describe('with the OAP and its agents', () => {
  const running = new AsyncDisposableStack();
  let oap: Awaited<ReturnType<typeof startOap>>;
  let slowQuery: { database: string; traceId: string };
  /** `orders` and `stock` report over HTTP, and `front` and `back` over gRPC. */
  let [agent, java, orders, stock, front, back] = ['', '', '', '', '', ''];
  const over = (transport: 'http' | 'grpc'): SkyWalkingOptions =>
    transport === 'http'
      ? { endpoint: oap.url }
      : { endpoint: `127.0.0.1:${oap.grpcPort}`, transport, token: TOKEN };

  beforeAll(async () => {
    oap = running.use(await startOap());
    const postgres = running.use(await startPostgres());
    const reports = running.use(await startReports(over('grpc'), postgres.url));
    await waitForInstance('reports');
    // Made first and read last, since the OAP stores its slow statements once a minute.
    slowQuery = { database: `127.0.0.1:${postgres.port}`, ...(await reports.json('/report')) };

    const env = {
      SW_AGENT_NAME: 'agent',
      SW_AGENT_COLLECTOR_BACKEND_SERVICES: `127.0.0.1:${oap.grpcPort}`,
      SW_AGENT_AUTHENTICATION: TOKEN,
      SW_AGENT_TRACE_TIMEOUT: '60000',
    };
    agent = running.use(await startAgentApp('skywalking', env)).url;
    java = running.use(await startJavaRelay('java', oap.grpcPort)).url;
    orders = running.use(await startNest('orders', over('http'))).url;
    stock = running.use(await startNest('stock', over('http'))).url;
    front = running.use(await startNest('front', over('grpc'))).url;
    back = running.use(await startNest('back', over('grpc'))).url;
    await waitForInstance('java');
  });
  afterAll(() => running.disposeAsync());

  /** Calls the apps in a chain, and waits until the OAP has all the spans. */
  async function call([first, ...rest]: string[], headers = {}) {
    await using end = await startServer();
    await outsideFetch(first + via(...rest, end.url), { headers });
    const traceId = atob(String(end.requests[0]!.headers.sw8).split('-')[1]!);
    const fields = `segmentId spanId parentSpanId serviceCode serviceInstanceName endpointName type
      tags { key value } refs { parentSegmentId parentSpanId }`;
    const spans: any[] = await waitUntil(async () => {
      const { spans } = await oap.query(
        `queryTrace(traceId: "${traceId}") { spans { ${fields} } }`,
      );
      return spans.length === 2 * (rest.length + 1) && spans;
    }, 100_000);
    return { traceId, spans };
  }

  /** Each span as text, from the last one up through its parents. */
  function lineage(spans: any[], service: string): string[] {
    const find = (segment: string, id: number) =>
      spans.find((one) => one.segmentId === segment && one.spanId === id);
    const parentOf = ({ segmentId, parentSpanId, refs: [ref] }: any) =>
      ref ? find(ref.parentSegmentId, ref.parentSpanId) : find(segmentId, parentSpanId);
    const line: string[] = [];
    const last = spans.find((one) => one.serviceCode === service && one.type === 'Exit');
    for (let span = last; span; span = parentOf(span))
      line.unshift(`${span.serviceCode} ${span.type}`);
    return line;
  }
  const through = (...services: string[]) =>
    services.flatMap((name) => [`${name} Entry`, `${name} Exit`]);

  const minute = (offset: number) =>
    new Date(Date.now() + offset * 60_000).toISOString().replace(/T(..):(..).*/, ' $1$2');
  // The OAP answers nothing for a window that begins on a day before it started.
  const since = minute(0);
  const duration = () => `{ start: "${since}", end: "${minute(1)}", step: MINUTE }`;

  const paging = 'paging: { pageNum: 1, pageSize: 50 }';

  const instancesOf = (service: string): Promise<any[]> =>
    oap.query(`listInstances(duration: ${duration()}, serviceId: "${btoa(service)}.1") {
      name language attributes { name value } }`);

  const waitForInstance = (service: string) =>
    waitUntil(async () => (await instancesOf(service))[0], 300_000);

  async function edges(): Promise<string[]> {
    const fields = 'nodes { id name } calls { source target }';
    const { nodes, calls } = await oap.query(
      `getGlobalTopology(duration: ${duration()}) { ${fields} }`,
    );
    const name = (id: string) => nodes.find((node: any) => node.id === id).name;
    return calls.map(({ source, target }: any) => `${name(source)} > ${name(target)}`);
  }

  async function logsOf(traceId: string): Promise<any[]> {
    const condition = `{ relatedTrace: { traceId: "${traceId}" }, ${paging} }`;
    return (await oap.query(`queryLogs(condition: ${condition}) { logs { serviceName content } }`))
      .logs;
  }
  const passingOn = (serviceName: string) => ({
    serviceName,
    content: expect.stringContaining('Passing on'),
  });

  it('continues a trace that the Node agent began', async () => {
    const { spans } = await call([agent, orders]);
    expect(lineage(spans, 'orders')).toEqual(through('agent', 'orders'));
  });

  it('has its trace continued by the Node agent, and drawn on the map', async () => {
    const { spans } = await call([orders, agent, stock]);
    expect(lineage(spans, 'stock')).toEqual(through('orders', 'agent', 'stock'));
    await expect
      .poll(edges)
      .toEqual(expect.arrayContaining(['User > orders', 'orders > agent', 'agent > stock']));
  });

  it('is one trace from Nest through the Java agent to Nest, with its edges, over gRPC', async () => {
    const { spans } = await call([front, java, back]);
    expect(lineage(spans, 'back')).toEqual(through('front', 'java', 'back'));
    await expect
      .poll(edges)
      .toEqual(expect.arrayContaining(['User > front', 'front > java', 'java > back']));
  });

  it('continues a trace that the Java agent began, and links its lines, over gRPC', async () => {
    const { traceId, spans } = await call([java, back]);
    expect(traceId).toMatch(/^[\da-f]{32}\.\d+\.\d+$/);
    expect(lineage(spans, 'back')).toEqual(through('java', 'back'));
    await expect.poll(() => logsOf(traceId)).toContainEqual(passingOn('back'));
  });

  it("keeps a Java agent's trace id, and is found by it in the logs and by its tags", async () => {
    const { traceId, spans } = await call([orders, agent], { sw8: fromJava });
    expect(traceId).toBe(JAVA_TRACE);
    expect(lineage(spans, 'agent')).toEqual(through('orders', 'agent'));

    await expect.poll(() => logsOf(traceId)).toContainEqual(passingOn('orders'));

    const condition = `serviceId: "${btoa('orders')}.1", tags: [{ key: "http.status_code", value: "200" }],
      queryDuration: ${duration()}, traceState: ALL, queryOrder: BY_START_TIME, ${paging}`;
    const search = `queryBasicTraces(condition: { ${condition} }) { traces { traceIds endpointNames } }`;
    await expect
      .poll(async () => (await oap.query(search)).traces)
      .toContainEqual({ traceIds: [traceId], endpointNames: ['GET:/hop'] });
  });

  it.each(['http', 'grpc'] as const)('lists an idle instance, over %s', async (transport) => {
    await using _ = await startNest(`idle-${transport}`, over(transport));
    await expect
      .poll(() => instancesOf(`idle-${transport}`))
      .toMatchObject([
        {
          language: 'NODEJS',
          attributes: expect.arrayContaining([{ name: 'Process No.', value: `${process.pid}` }]),
        },
      ]);
  });

  it.each([
    ['token', () => ({ token: 'barley' }), 'the OAP refused the token (PERMISSION_DENIED)'],
    ['port', () => ({ endpoint: oap.url }), "is the OAP's gRPC port, usually 11800"],
  ])('says that the %s is wrong', async (_, mistake, warning) => {
    await using app = await startNest('mistaken', { ...over('grpc'), ...mistake() });
    await expect
      .poll(() => app.logs().map(({ msg }) => msg))
      .toContainEqual(expect.stringContaining(warning));
  });

  it("keeps the runtime's meters and the app's own", async () => {
    await using app = await startNest('metered', { ...over('grpc'), meters: true });
    const meters = app.nest.get(MeterRegistry);
    meters.counter('shop.orders', { tags: { service: 'web' } }).increment(7);
    const payment = meters.timer('shop.payment', { buckets: [100, 400, 1000] });
    for (const ms of [50, 500, 500, 500, 2000]) payment.record(ms);
    const { name } = await waitForInstance('metered');
    await app.nest.close();

    async function read(meter: string): Promise<number> {
      const entity = `{ serviceName: "metered", serviceInstanceName: "${name}", normal: true }`;
      const { results } = await oap.query(
        `execExpression(expression: "meter_${meter}", entity: ${entity}, duration: ${duration()}) {
          results { values { value } } }`,
      );
      return Number(results[0]?.values.findLast(({ value }: any) => value)?.value);
    }
    await expect.poll(() => read('orders')).toBe(7);
    // The OAP names the median's bucket by its lower bound.
    await expect.poll(() => read('payment')).toBe(400);
    await expect.poll(() => read('heap_limit')).toBe(getHeapStatistics().heap_size_limit);
    for (const meter of RUNTIME_METERS)
      await expect.poll(() => read(meter)).toBeGreaterThanOrEqual(0);
  });

  it('shows a slow query under its database, and the database on the map', async () => {
    const { database, traceId } = slowQuery;
    await expect
      .poll(() => oap.query('listServices(layer: "VIRTUAL_DATABASE") { name }'))
      .toEqual([{ name: database }]);
    await expect.poll(edges).toContain(`reports > ${database}`);
    const condition = `{ name: "top_n_database_statement", topN: 5, order: DES,
      parentEntity: { serviceName: "${database}", normal: false } }`;
    await expect
      .poll(
        () =>
          oap.query(`readRecords(condition: ${condition}, duration: ${duration()}) { name refId }`),
        { timeout: 100_000 },
      )
      .toEqual([{ name: 'SELECT pg_sleep(?)', refId: traceId }]);
  });
});

const CLASSES = {
  segments: 'language.agent.v3.SegmentObject',
  logs: 'logging.v3.LogData',
  meters: 'language.agent.v3.MeterData',
  keepAlive: 'management.v3.InstancePingPkg',
  properties: 'management.v3.InstanceProperties',
};

/** Makes an app send messages of every kind, with spans of every layer. */
async function sendEverything(skywalking: SkyWalkingOptions, hasBeaten: () => boolean) {
  await using app = await startNest('orders', skywalking);
  await app.linesOf(
    await app.request(via(`http://127.0.0.1:${await freePort()}`), { headers: { sw8: fromJava } }),
  );
  const tracer = trace.getTracer('test');
  tracer.startActiveSpan('job', (job) => {
    const systems = [{ 'db.system': 'mysql' }, { 'db.system': 'redis' }, { 'rpc.system': 'grpc' }];
    for (const attributes of systems)
      tracer.startSpan('call', { kind: SpanKind.CLIENT, attributes }).end();
    tracer
      .startSpan('message', {
        kind: SpanKind.CONSUMER,
        attributes: { 'messaging.system': 'kafka' },
      })
      .end();
    tracer.startSpan('never ended');
    job.end();
  });
  await waitUntil(hasBeaten);
}

it("sends only what SkyWalking's protocol classes accept, as JSON and as protobuf", async () => {
  await using http = await startServer();
  using grpc = await startGrpcOap();
  await sendEverything({ endpoint: http.url }, () =>
    http.requests.some(({ url }) => url.endsWith('keepAlive')),
  );
  await sendEverything(
    { endpoint: grpc.endpoint, transport: 'grpc', meters: true },
    () => grpc.at('keepAlive').length > 0,
  );

  const kindOf = (url: string) => basename(url).replace('reportP', 'p') as keyof typeof CLASSES;
  const overHttp = http.requests.flatMap(({ url, body }) =>
    [JSON.parse(body.toString())]
      .flat()
      .map((message) => [CLASSES[kindOf(url)], JSON.stringify(message)]),
  );
  const overGrpc = grpc.received.map(({ kind, bytes }) => [
    CLASSES[kind],
    JSON.stringify(METHODS[kind][1].decode(bytes)),
    bytes.toString('base64'),
  ]);
  const kindsIn = (messages: string[][]) => new Set(messages.map(([name]) => name)).size;
  expect([kindsIn(overHttp), kindsIn(overGrpc)]).toEqual([4, 5]);

  const lines = [...overHttp, ...overGrpc];
  const wrong = [
    [CLASSES.segments, '{"segmentId":"1"}'],
    [CLASSES.keepAlive, '{"service":"a"}', btoa('\x12\x01a')],
  ];
  const source = join(import.meta.dirname, 'ParseStrictly.java');
  await using parser = startProcess(requireJava(), [
    ...JVM_FLAGS,
    '-cp',
    await oapClasspath(),
    source,
  ]);
  parser.child.stdin.end([...lines, ...wrong].map((parts) => parts.join('\t')).join('\n'));
  if ((await parser.exited).code !== 0) throw new Error(parser.output.stderr);

  expect(parser.output.stdout.trim().split('\n')).toEqual([
    ...lines.map(() => 'accepted'),
    expect.stringContaining('Cannot find field: segmentId'),
    expect.stringContaining('The bytes differ'),
  ]);
}, 300_000);
