import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import type { TestApp } from '../../e2e/support/app.js';
import { startGrpcServer } from '../../e2e/support/grpc.js';
import { outsideFetch, startServer } from '../../e2e/support/network.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { startRelay, via } from '../../e2e/tracing/relay.js';
import { installAgents, startAgentApp } from './agents.js';

const running = new AsyncDisposableStack();
/** What the agent has reported. */
const reported: any[] = [];
let agent: string;
let nest: TestApp;

/** Takes the agent's native calls, by the agent's own definitions, and keeps its spans. */
async function startNativeCollector() {
  const require = createRequire(join(await installAgents(), 'package.json'));
  const services = require('pinpoint-node-agent/lib/data/grpc/Service_grpc_pb');
  const succeed =
    ({ responseType }: any) =>
    (_: unknown, done: any) =>
      done(null, new responseType([true]));
  const collect = (stream: any) =>
    stream.on(
      'data',
      (message: any) => message.getSpan?.() && reported.push(message.getSpan().toObject()),
    );

  return startGrpcServer((server) => {
    for (const name of ['Span', 'Agent', 'Metadata', 'Stat']) {
      const service = services[`${name}Service`];
      const methods = Object.entries<any>(service).map(([key, method]) => [
        key,
        method.requestStream ? collect : succeed(method),
      ]);
      server.addService(service, Object.fromEntries(methods));
    }
  });
}

beforeAll(async () => {
  const port = String(running.use(await startNativeCollector()).port);
  const env = {
    PINPOINT_AGENT_ID: 'agent-1',
    PINPOINT_APPLICATION_NAME: 'agent',
    PINPOINT_SAMPLING_RATE: '1',
    PINPOINT_COLLECTOR_IP: '127.0.0.1',
    PINPOINT_COLLECTOR_TCP_PORT: port,
    PINPOINT_COLLECTOR_STAT_PORT: port,
    PINPOINT_COLLECTOR_SPAN_PORT: port,
  };
  agent = running.use(await startAgentApp('pinpoint', env)).url;
  const propagation = { produce: ['pinpoint' as const], consume: ['pinpoint' as const] };
  nest = running.use(await startRelay({ service: { name: 'orders' }, tracing: { propagation } }));
});
afterAll(() => running.disposeAsync());

const asLong = (spanId: string) => Buffer.from(spanId, 'hex').readBigInt64BE().toString();

/** Calls the apps in a chain. Gives the headers that the last one sent, and the Nest app's spans. */
async function call([first, ...rest]: string[], spanCount: number) {
  await using end = await startServer();
  nest.spans.length = 0;
  await outsideFetch(first + via(...rest, end.url));
  await expect.poll(() => nest.spans).toHaveLength(spanCount);
  const sent = end.requests[0]!.headers;
  const ofKind = (kind: string) => nest.spans.filter((span) => span.kind === kind);
  const nativeSpan = await waitUntil(() =>
    reported.find(
      ({ transactionid: { agentid, agentstarttime, sequence } }) =>
        [agentid, agentstarttime, sequence].join('^') === sent['pinpoint-traceid'],
    ),
  );
  return { sent, nativeSpan, servers: ofKind('server'), clients: ofKind('client') };
}

it('continues a transaction that the agent began', async () => {
  const { sent, nativeSpan, servers } = await call([agent, nest.url], 2);

  expect(nativeSpan.transactionid.agentid).toBe('agent-1');
  expect(servers[0]!.attributes['pinpoint.transaction_id']).toBe(sent['pinpoint-traceid']);
  expect(sent).toMatchObject({
    'pinpoint-pappname': 'orders',
    'pinpoint-pspanid': asLong(servers[0]!.parentSpanId!),
  });
});

it('has its trace continued by the agent, and gets it back', async () => {
  const { nativeSpan, servers, clients } = await call([nest.url, agent, nest.url], 4);
  const root = servers.find(({ parentSpanId }) => !parentSpanId)!;
  const toAgent = clients.find(({ parentSpanId }) => parentSpanId === root.spanId)!;

  expect(new Set(nest.spans.map(({ traceId }) => traceId))).toEqual(new Set([root.traceId]));
  expect(nativeSpan).toMatchObject({
    spanid: asLong(toAgent.spanId),
    parentspanid: asLong(root.spanId),
    acceptevent: { parentinfo: { parentapplicationname: 'orders', parentapplicationtype: 1220 } },
  });
});
