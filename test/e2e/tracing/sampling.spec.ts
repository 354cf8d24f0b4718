import { trace } from '@opentelemetry/api';
import { afterEach, expect, it, vi } from 'vitest';
import { resolveSettings } from '../../../lib/observability.options.js';
import { startApp, type TestApp } from '../support/app.js';
import { startServer } from '../support/network.js';
import { ShopModule } from '../support/shop.js';
import { startProbe, traceparent } from './relay.js';

afterEach(() => vi.unstubAllEnvs());

const startShop = (sampling: any) =>
  startApp({ imports: [ShopModule], options: { tracing: { sampling } } });

async function isSampled(app: TestApp, path: string, init?: RequestInit) {
  const { traceId } = (await app.linesOf(await app.request(path, init))).at(-1);
  expect(traceId).toMatch(/^[0-9a-f]{32}$/);
  return app.spans.some((span) => span.traceId === traceId);
}

const from = (flags: string) => ({ headers: { traceparent: traceparent(flags) } });

it('asks the caller, then the rules in order, then the default', async () => {
  await using app = await startShop({
    probability: 0,
    rules: [
      ({ path }: any) => (path === '/items/broken' ? JSON.parse('{') : undefined),
      ({ path }: any) => (path === '/items/never' ? false : undefined),
      { path: '/items/once', perSecond: 0.0001 },
      { path: /^\/items\//g, method: 'get', probability: 1 },
    ],
  });

  expect(await isSampled(app, '/items/1', from('00'))).toBe(false);
  expect(await isSampled(app, '/items/never')).toBe(false);
  expect(await isSampled(app, '/items/never', from('01'))).toBe(true);
  expect(await isSampled(app, '/items/once')).toBe(true);
  expect(await isSampled(app, '/items/once')).toBe(false);
  expect(await isSampled(app, '/items/1')).toBe(true);
  expect(await isSampled(app, '/items/broken')).toBe(true);
  expect(await isSampled(app, '/items/1', { method: 'DELETE' })).toBe(false);
  expect(await isSampled(app, '/refused')).toBe(false);
  expect(JSON.stringify(app.logs())).toContain('A sampling rule failed');
});

it('applies client rules to calls that start a trace, and rules to RPC spans', async () => {
  await using peer = await startServer();
  await using app = await startShop({
    probability: 0,
    rules: [{ service: 'shop.Stock', method: 'Reserve', probability: 1 }],
    clientRules: [{ host: '127.0.0.1', path: '/wanted', probability: 1 }],
  });
  await fetch(`${peer.url}/wanted`);
  await fetch(`${peer.url}/other`);
  for (const method of ['Reserve', 'Release']) {
    const attributes = { 'rpc.service': 'shop.Stock', 'rpc.method': method };
    trace.getTracer('test').startSpan(method, { attributes }).end();
  }

  expect(peer.requests.map(({ headers }) => headers.traceparent?.slice(-2))).toEqual(['01', '00']);
  expect(app.spans.map(({ name }) => name)).toEqual(['GET', 'Reserve']);
});

it('makes no span beneath an ignored path, even for a caller that sampled', async () => {
  await using probe = await startProbe({ ignorePaths: ['/hop'] });
  await using peer = await startServer();
  await probe.app.json(`/hop?to=${peer.url}`, from('01'));

  expect(peer.requests[0]?.headers.traceparent).toMatch(/-00$/);
  expect(probe.app.spans).toEqual([]);
});

it("makes no span for a health check's own call", async () => {
  await using peer = await startServer((_, response) => response.end('{"status":"UP"}'));
  await using app = await startApp({ options: { health: { downstream: { peer: peer.url } } } });
  await app.json('/actuator/health', from('01'));

  expect(peer.requests).toHaveLength(1);
  expect(app.spans).toEqual([]);
});

it.each([
  [{ OTEL_TRACES_SAMPLER: 'always_off' }, [false, false]],
  [
    { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' },
    [false, true],
  ],
  [{ OTEL_TRACES_SAMPLER: 'xray' }, [true, true]],
  [{ MANAGEMENT_TRACING_SAMPLING_PROBABILITY: '0.0' }, [false, true]],
])('follows %j', async (variables, expected) => {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  await using app = await startShop({ probability: 1 });

  const results = [await isSampled(app, '/items/1'), await isSampled(app, '/items/1', from('01'))];
  expect(results).toEqual(expected);
});

it.each([
  [
    { sampling: { probability: 2 } },
    'tracing.sampling.probability is 2, but must be a number from',
  ],
  [{ sampling: { rules: [{ path: '/a' }] } }, 'must be a rule with a probability or perSecond'],
  [{ sampling: { rules: [{ uri: '/a' }] } }, 'tracing.sampling.rules.0.uri is not an option'],
  [{ propagation: { produce: ['jaeger'] } }, "produce.0 is 'jaeger', but must be one of w3c"],
  [{ baggage: { remoteFields: ['a b'] } }, "tracing.baggage.remoteFields.0 is 'a b'"],
  [{ otlp: { endpoint: 'collector:4317' } }, 'must be an http:// or https:// URL'],
  [{ otlp: { tls: { ca: '/no/such.pem' } } }, "tracing.otlp.tls.ca is '/no/such.pem'"],
  [{ otlp: { tls: { key: 'hunter2' } } }, 'tls is an object with { key }, but must be given a key'],
  [{ instrumentations: [Map] }, 'must be an instance of an OpenTelemetry instrumentation'],
])('refuses to boot with %j', (tracing, message) => {
  expect(() => resolveSettings({ tracing })).toThrow(message);
});
