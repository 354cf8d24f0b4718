import { join } from 'node:path';
import { SpanKind, trace } from '@opentelemetry/api';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort, outsideFetch, startServer } from '../../e2e/support/network.js';
import { startProcess } from '../../e2e/support/process.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { QUICK, startRelay, via } from '../../e2e/tracing/relay.js';
import { requireJava } from '../support/maven.js';
import { startAgentApp } from './agents.js';
import { JVM_FLAGS, oapClasspath, startOap } from './oap.js';

const JAVA_TRACE = '0123456789abcdef0123456789abcdef.42.17977392000000001';
const fromJava = ['1', btoa(JAVA_TRACE), btoa('segment'), '0']
  .concat(['gateway', 'gateway-1', 'GET:/checkout', 'orders:80'].map(btoa))
  .join('-');

const startNest = (name: string, endpoint: string) =>
  startRelay({
    service: { name },
    tracing: { skywalking: { endpoint, logs: true, timeout: '1m' }, batch: QUICK },
  });

describe('with the OAP and the Node agent', () => {
  const running = new AsyncDisposableStack();
  let oap: Awaited<ReturnType<typeof startOap>>;
  let [agent, orders, stock] = ['', '', ''];

  beforeAll(async () => {
    oap = running.use(await startOap());
    const env = {
      SW_AGENT_NAME: 'agent',
      SW_AGENT_COLLECTOR_BACKEND_SERVICES: `127.0.0.1:${oap.grpcPort}`,
      SW_AGENT_TRACE_TIMEOUT: '60000',
    };
    agent = running.use(await startAgentApp('skywalking', env)).url;
    orders = running.use(await startNest('orders', oap.url)).url;
    stock = running.use(await startNest('stock', oap.url)).url;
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
  const duration = () => `{ start: "${minute(-30)}", end: "${minute(1)}", step: MINUTE }`;

  it('continues a trace that the agent began', async () => {
    const { spans } = await call([agent, orders]);
    expect(lineage(spans, 'orders')).toEqual(through('agent', 'orders'));
  });

  it('has its trace continued by the agent, and drawn on the map', async () => {
    const { spans } = await call([orders, agent, stock]);
    expect(lineage(spans, 'stock')).toEqual(through('orders', 'agent', 'stock'));

    const edges = async () => {
      const fields = 'nodes { id name } calls { source target }';
      const { nodes, calls } = await oap.query(
        `getGlobalTopology(duration: ${duration()}) { ${fields} }`,
      );
      const name = (id: string) => nodes.find((node: any) => node.id === id).name;
      return calls.map(({ source, target }: any) => `${name(source)} > ${name(target)}`);
    };
    await expect
      .poll(edges)
      .toEqual(expect.arrayContaining(['User > orders', 'orders > agent', 'agent > stock']));
  });

  it("keeps a Java agent's trace id, and is found by it in the logs and by its tags", async () => {
    const { traceId, spans } = await call([orders, agent], { sw8: fromJava });
    expect(traceId).toBe(JAVA_TRACE);
    expect(lineage(spans, 'agent')).toEqual(through('orders', 'agent'));

    const paging = 'paging: { pageNum: 1, pageSize: 50 }';
    const logs = `queryLogs(condition: { relatedTrace: { traceId: "${traceId}" }, ${paging} })`;
    await expect
      .poll(async () => (await oap.query(`${logs} { logs { serviceName content } }`)).logs)
      .toContainEqual({ serviceName: 'orders', content: expect.stringContaining('Passing on') });

    const condition = `serviceId: "${btoa('orders')}.1", tags: [{ key: "http.status_code", value: "200" }],
      queryDuration: ${duration()}, traceState: ALL, queryOrder: BY_START_TIME, ${paging}`;
    const search = `queryBasicTraces(condition: { ${condition} }) { traces { traceIds endpointNames } }`;
    await expect
      .poll(async () => (await oap.query(search)).traces)
      .toContainEqual({ traceIds: [traceId], endpointNames: ['GET:/hop'] });
  });

  it('lists an instance that has served nothing', async () => {
    await using _ = await startNest('idle', oap.url);
    const instances = `listInstances(duration: ${duration()}, serviceId: "${btoa('idle')}.1")`;
    await expect
      .poll(() => oap.query(`${instances} { language attributes { name value } }`))
      .toMatchObject([
        {
          language: 'NODEJS',
          attributes: expect.arrayContaining([{ name: 'Process No.', value: `${process.pid}` }]),
        },
      ]);
  });
});

it("sends only what SkyWalking's protocol definitions accept", async () => {
  const MESSAGES: Record<string, string> = {
    '/v3/segments': 'language.agent.v3.SegmentObject',
    '/v3/logs': 'logging.v3.LogData',
    '/v3/management/keepAlive': 'management.v3.InstancePingPkg',
    '/v3/management/reportProperties': 'management.v3.InstanceProperties',
  };
  await using receiver = await startServer();
  await using app = await startNest('orders', receiver.url);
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
  await waitUntil(() => receiver.requests.some(({ url }) => url.endsWith('keepAlive')));
  await app.nest.close();
  expect(new Set(receiver.requests.map(({ url }) => url))).toEqual(new Set(Object.keys(MESSAGES)));

  const lines = receiver.requests.flatMap(({ url, body }) =>
    [JSON.parse(body.toString())]
      .flat()
      .map((message) => `${MESSAGES[url]} ${JSON.stringify(message)}`),
  );
  const wrong = `${MESSAGES['/v3/segments']} {"segmentId":"1"}`;
  const source = join(import.meta.dirname, 'ParseStrictly.java');
  await using parser = startProcess(requireJava(), [
    ...JVM_FLAGS,
    '-cp',
    await oapClasspath(),
    source,
  ]);
  parser.child.stdin.end([...lines, wrong].join('\n'));
  if ((await parser.exited).code !== 0) throw new Error(parser.output.stderr);

  expect(parser.output.stdout.trim().split('\n')).toEqual([
    ...lines.map(() => 'accepted'),
    expect.stringContaining('Cannot find field: segmentId'),
  ]);
}, 300_000);
