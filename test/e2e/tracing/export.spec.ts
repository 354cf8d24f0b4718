import { once } from 'node:events';
import { createServer } from 'node:https';
import { gunzipSync } from 'node:zlib';
import { type Server, ServerCredentials } from '@grpc/grpc-js';
import { afterEach, describe, expect, it, vi } from 'vitest';
import type { TracingOptions } from '../../../lib/index.js';
import { selfSigned } from '../health/certificate.js';
import { startApp } from '../support/app.js';
import { startGrpcServer } from '../support/grpc.js';
import { startServer } from '../support/network.js';
import { ShopModule } from '../support/shop.js';
import { QUICK, startCollector, TRACE_ID, traceparent } from './relay.js';

afterEach(() => vi.unstubAllEnvs());

const TRACED = { headers: { traceparent: traceparent('01') } };

const startShop = (tracing: TracingOptions) =>
  startApp({ imports: [ShopModule], options: { tracing: { batch: QUICK, ...tracing } } });

/** Serves one traced request and shuts down, so that only the flush can have sent its span. */
async function exportOne(tracing: TracingOptions, path = '/items/1') {
  await using app = await startShop({ ...tracing, batch: { delay: '1h' } });
  await app.linesOf(await app.request(path, TRACED));
}

function holdsTheSpan(protobuf: Buffer): boolean {
  const parts = [Buffer.from(TRACE_ID, 'hex'), 'GET /items/:id', 'test-service'];
  return parts.every((part) => protobuf.includes(part));
}

const resourceOf = ({ resourceSpans }: any) =>
  Object.fromEntries(
    resourceSpans[0].resource.attributes.map(({ key, value }: any) => [
      key,
      Object.values(value)[0],
    ]),
  );

async function startGrpcCollector(credentials: ServerCredentials) {
  const calls: any[] = [];
  const same = (bytes: Buffer) => bytes;
  const handle = (call: any, done: any) => {
    calls.push(call);
    done(null, Buffer.alloc(0));
  };
  const path = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';
  const register = (server: Server) => server.register(path, handle, same, same, 'unary');
  return { ...(await startGrpcServer(register, credentials)), calls };
}

describe('OTLP', () => {
  const { cert, key } = selfSigned('localhost', -1, 1);
  const tls = { ca: cert, cert, key };

  it('sends gzipped protobuf with headers, at the same time as Zipkin', async () => {
    await using otlp = await startServer();
    await using zipkin = await startCollector();
    await exportOne({
      otlp: { endpoint: `${otlp.url}/otlp/`, compression: 'gzip', headers: { 'x-org': 'a' } },
      zipkin: { endpoint: `${zipkin.url}/api/v2/spans` },
    });

    expect(otlp.requests).toMatchObject([{ url: '/otlp/v1/traces', headers: { 'x-org': 'a' } }]);
    expect(otlp.requests[0]?.headers).not.toHaveProperty('traceparent');
    expect(holdsTheSpan(gunzipSync(otlp.requests[0]!.body))).toBe(true);
    expect(zipkin.requests).toMatchObject([{ url: '/api/v2/spans' }]);
  });

  it('sends over HTTP with mutual TLS', async () => {
    const bodies: Buffer[] = [];
    await using server = createServer({ ...tls, requestCert: true }, (request, response) => {
      request.on('data', (chunk) => bodies.push(chunk)).on('end', () => response.end());
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const endpoint = `https://localhost:${(server.address() as any).port}`;

    await exportOne({ otlp: { endpoint } });
    expect(bodies).toEqual([]);
    await exportOne({ otlp: { endpoint, tls } });
    expect(holdsTheSpan(Buffer.concat(bodies))).toBe(true);
  });

  it.each(['http', 'https'])('sends over gRPC to an %s endpoint', async (scheme) => {
    const pair = { cert_chain: Buffer.from(cert), private_key: Buffer.from(key) };
    using collector = await startGrpcCollector(
      scheme === 'https'
        ? ServerCredentials.createSsl(Buffer.from(cert), [pair], true)
        : ServerCredentials.createInsecure(),
    );
    const endpoint = `${scheme}://localhost:${collector.port}`;
    const headers = { 'X-Org': 'a' };
    await exportOne({ otlp: { endpoint, transport: 'grpc', compression: 'gzip', headers, tls } });

    expect(holdsTheSpan(collector.calls[0].request)).toBe(true);
    expect(collector.calls[0].metadata.get('x-org')).toEqual(['a']);
  });

  it('is set up by the OTEL variables alone', async () => {
    await using otlp = await startCollector();
    vi.stubEnv('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', `${otlp.url}/exact`);
    vi.stubEnv('OTEL_EXPORTER_OTLP_PROTOCOL', 'http/json');
    vi.stubEnv('OTEL_EXPORTER_OTLP_HEADERS', 'authorization=Basic%20YQ==');
    vi.stubEnv('OTEL_RESOURCE_ATTRIBUTES', 'service.name=named,team=a%2Cb');
    await exportOne({});

    const headers = { authorization: 'Basic YQ==' };
    expect(otlp.requests).toMatchObject([{ url: '/exact', headers }]);
    const resource = resourceOf(otlp.received()[0]);
    expect(resource).toMatchObject({ 'service.name': 'named', team: 'a,b' });
    expect(resource['service.instance.id']).toMatch(/^[\da-f-]{36}$/);
    expect(Object.keys(resource).join()).not.toContain('command');
  });

  it.each([
    ['OTEL_TRACES_EXPORTER', 'none', []],
    ['OTEL_TRACES_EXPORTER', 'zipkin', ['/api/v2/spans']],
    ['OTEL_TRACES_EXPORTER', 'otlp', ['/v1/traces']],
    ['OTEL_SDK_DISABLED', 'true', []],
  ])('follows %s=%s', async (name, value, paths) => {
    await using sink = await startServer();
    vi.stubEnv(name, value);
    await exportOne({ otlp: { endpoint: sink.url }, zipkin: { endpoint: sink.url } });

    expect(sink.requests.map(({ url }) => url)).toEqual(paths);
  });
});

describe('Zipkin', () => {
  it('gets a failed span, with the credentials in its URL as a header', async () => {
    await using zipkin = await startCollector();
    const endpoint = zipkin.url.replace('//', '//me:p%40ss@');
    const reportAs = { name: 'registered', host: '10.0.0.7', port: 8080 };
    await exportOne({ zipkin: { endpoint }, reportAs }, '/broken-handler');

    expect(zipkin.requests[0]?.headers.authorization).toBe(`Basic ${btoa('me:p@ss')}`);
    const [span] = zipkin.received();
    expect(span).toMatchObject({
      traceId: TRACE_ID,
      localEndpoint: { serviceName: 'registered', ipv4: '10.0.0.7', port: 8080 },
      remoteEndpoint: { ipv4: '127.0.0.1' },
      tags: { error: 'boom', 'error.type': 'RangeError', 'http.response.status_code': '500' },
      annotations: [{ value: expect.stringContaining('RangeError') }],
    });
    expect(Math.abs(span.timestamp / 1000 - Date.now())).toBeLessThan(600_000);
  });

  it('follows a reported name that changes', async () => {
    await using zipkin = await startCollector();
    let name: string | undefined;
    await using app = await startShop({
      zipkin: { endpoint: zipkin.url },
      reportAs: () => ({ name }),
    });
    const latestName = async () => {
      await app.json('/items/1');
      return zipkin.received().at(-1)?.localEndpoint.serviceName;
    };

    await expect.poll(latestName).toBe('test-service');
    name = 'discovered';
    await expect.poll(latestName).toBe('discovered');
  });
});

describe.each(['zipkin', 'otlp'])('a %s back end', (exporter) => {
  it.each([
    ['hangs up', (response: any) => response.destroy()],
    ['hangs', () => {}],
    ['answers 400', (response: any) => response.writeHead(400).end()],
  ])('that %s has its losses counted and logged once, and may recover', async (_, fail) => {
    let broken = true;
    let delivered = 0;
    await using sink = await startServer((_, response) =>
      broken ? fail(response) : response.end(() => delivered++),
    );
    await using app = await startShop({ [exporter]: { endpoint: sink.url, timeout: 200 } });
    const lost = () => app.measure('observability.dropped', { reason: 'export-failed' });

    for (const count of [1, 2]) {
      expect((await app.request('/items/1')).status).toBe(200);
      await expect.poll(lost).toBe(count);
    }
    await app.linesOf(await app.request('/items/1', { headers: { b3: '0' } }));
    expect(app.logs().filter((line) => line.msg.startsWith('Spans for'))).toHaveLength(1);

    broken = false;
    await expect.poll(() => app.json('/items/1').then(() => delivered)).toBeGreaterThan(0);
  });
});
