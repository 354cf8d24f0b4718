import { get } from 'node:http';
import { Controller, Get, Query } from '@nestjs/common';
import { context, propagation, trace } from '@opentelemetry/api';
import { UndiciInstrumentation } from '@opentelemetry/instrumentation-undici';
import { describe, expect, it } from 'vitest';
import { ADAPTERS, startApp } from '../support/app.js';
import { startServer } from '../support/network.js';
import { ShopModule } from '../support/shop.js';
import { startProbe, traceparent } from './relay.js';

// Cached before any app runs, and used by several, as user code does.
const tracer = trace.getTracer('app');

@Controller()
class ApiController {
  @Get('api')
  api() {
    const attributes = { 'url.full': 'https://me:hunter2@db/x?key=hunter2#hunter2' };
    return tracer.startActiveSpan('inner', { attributes }, (span) => {
      const carrier = {};
      propagation.inject(context.active(), carrier);
      span.end();
      return carrier;
    });
  }

  @Get('call')
  async call(@Query('url') url: string) {
    const headers = { 'X-Asked': 'q' };
    await fetch(`${url}/stock?key=hunter2`, { headers });
    const withCredentials = `${url.replace('//', '//me:hunter2@')}/stock?key=hunter2`;
    await new Promise((resolve) =>
      get(withCredentials, { headers }, (got) => resolve(got.resume())),
    );
  }
}

describe.each(ADAPTERS)('a server span on %s', (adapter) => {
  it("has the conventions' attributes and the hook's, and its id is returned", async () => {
    await using app = await startApp({
      adapter,
      imports: [ShopModule],
      options: {
        tracing: {
          responseHeader: 'X-Trace-Id',
          httpAttributes: {
            server: (request, response) => ({
              plan: request.headers['x-plan'],
              sent: response.statusCode,
            }),
          },
        },
      },
    });
    const headers = { 'x-plan': 'gold', 'user-agent': 'test' };
    const response = await app.request('/items/7?token=hunter2&hunter2', { headers });
    await app.linesOf(response);

    expect(app.spans).toMatchObject([
      {
        name: 'GET /items/:id',
        traceId: response.headers.get('x-trace-id'),
        attributes: {
          'http.request.method': 'GET',
          'url.path': '/items/7',
          'url.query': 'token=REDACTED&REDACTED',
          'url.scheme': 'http',
          'server.address': '127.0.0.1',
          'server.port': Number(new URL(app.url).port),
          'client.address': '127.0.0.1',
          'network.protocol.version': '1.1',
          'user_agent.original': 'test',
          plan: 'gold',
          sent: 200,
        },
      },
    ]);
  });
});

it("gives client spans a redacted URL, an error type and the hook's attributes", async () => {
  await using peer = await startServer((_, got) => got.writeHead(503, { 'X-Cache': 'miss' }).end());
  const client = ({ url, requestHeaders, responseHeaders }: any) => ({
    seen: [url.pathname, requestHeaders['x-asked'], responseHeaders['x-cache']].join(),
  });
  const options = { tracing: { httpAttributes: { client } } };
  await using app = await startApp({ controllers: [ApiController], options });
  await app.linesOf(await app.request(`/call?url=${peer.url}`));

  const attributes = {
    'url.full': `${peer.url}/stock?key=REDACTED`,
    'server.port': peer.port,
    'error.type': '503',
    seen: '/stock,q,miss',
  };
  const failedCall = { kind: 'client', failed: true, attributes };
  expect(app.spans).toMatchObject([failedCall, failedCall, { kind: 'server', failed: false }]);
  expect(JSON.stringify(app.spans)).not.toContain('hunter2');
});

it('runs span handlers in order, and skips a handler or hook that throws', async () => {
  const explode = () => JSON.parse('{');
  await using probe = await startProbe({
    tracing: {
      httpAttributes: { server: explode, client: explode },
      spanHandlers: [
        (span) => (span.name = `${span.name}!`),
        explode,
        (span) => (span.attributes.named = span.name),
        (span) => span.kind !== 'client',
      ],
    },
  });

  expect((await probe.send()).spans).toMatchObject([
    { name: 'GET /hop!', attributes: { named: 'GET /hop!', 'http.route': '/hop' } },
  ]);
});

describe('@opentelemetry/api', () => {
  it.each(ADAPTERS)('nests under our spans and follows our sampling on %s', async (adapter) => {
    const options = { tracing: { propagation: { produce: ['b3' as const] } } };
    await using app = await startApp({ adapter, controllers: [ApiController], options });
    await app.linesOf(await app.request('/api', { headers: { traceparent: traceparent('00') } }));
    const response = await app.request('/api');
    const [{ traceId, spanId }] = await app.linesOf(response);

    const attributes = { 'url.full': 'https://REDACTED:REDACTED@db/x?key=REDACTED' };
    expect(app.spans).toMatchObject([
      { name: 'inner', traceId, parentSpanId: spanId, attributes },
      { name: 'GET /api', spanId },
    ]);
    expect(await response.json()).toEqual({ b3: `${traceId}-${app.spans[0]?.spanId}-1` });
  });

  it('leaves no global behind', async () => {
    await (await startApp()).close();

    expect(trace.getTracer('late').startSpan('x').isRecording()).toBe(false);
    expect(tracer.startSpan('x').isRecording()).toBe(false);
    expect(propagation.fields()).toEqual([]);
    expect(process.env).not.toHaveProperty('OTEL_LOGS_EXPORTER');
  });

  it('does not double client spans for a stock instrumentation in the options', async () => {
    const instrumentations = [new UndiciInstrumentation()];
    await using probe = await startProbe({ tracing: { instrumentations } });

    expect((await probe.send()).spans.map(({ kind }) => kind)).toEqual(['client', 'server']);
  });
});
