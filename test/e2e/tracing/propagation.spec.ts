import { afterEach, describe, expect, it, vi } from 'vitest';
import { getBaggage, withBaggage } from '../../../lib/index.js';
import {
  QUICK,
  SPAN_ID,
  startCollector,
  startProbe,
  startRelay,
  TRACE_ID,
  traceparent,
  via,
} from './relay.js';

afterEach(() => vi.unstubAllEnvs());

describe.each(['w3c', 'b3', 'b3-multi'] as const)(
  'a call through three services in %s',
  (format) => {
    it('is exported as one trace, and carries baggage and the correlation id', async () => {
      await using zipkin = await startCollector();
      const options = (name: string) => ({
        service: { name },
        tracing: {
          propagation: { produce: [format], consume: [format] },
          baggage: {
            remoteFields: ['x-vcap-request-id'],
            correlationFields: ['x-vcap-request-id'],
          },
          zipkin: { endpoint: zipkin.url },
          batch: QUICK,
        },
      });
      await using a = await startRelay(options('a'), { adapter: 'express' });
      await using b = await startRelay(options('b'), { adapter: 'fastify' });
      await using c = await startRelay(options('c'), { adapter: 'node' });

      const response = await a.request(via(b.url, c.url), {
        headers: { 'X-Vcap-Request-Id': 'r1' },
      });
      await expect.poll(zipkin.received).toHaveLength(5);

      const [line] = await c.linesOf(response);
      const chain = [zipkin.received().find((span) => !span.parentId)];
      while (chain.length < 5) {
        chain.push(zipkin.received().find((span) => span.parentId === chain.at(-1).id));
      }
      expect(
        chain.map((span) => `${span.localEndpoint.serviceName} ${span.kind} ${span.name}`),
      ).toEqual([
        'a SERVER GET /hop',
        'a CLIENT GET',
        'b SERVER GET /hop',
        'b CLIENT GET',
        'c SERVER GET /hop',
      ]);
      expect(new Set(chain.map((span) => span.traceId))).toEqual(new Set([line.traceId]));
      expect(chain.filter((span) => 'error' in span.tags)).toEqual([]);
      expect(line).toMatchObject({ spanId: chain[4].id, 'x-vcap-request-id': 'r1' });
    });
  },
);

describe('trace headers', () => {
  const produceAll = { tracing: { propagation: { produce: ['w3c', 'b3', 'b3-multi'] } } } as any;

  it('sends a 64-bit id on as it came, and decides when the caller did not', async () => {
    await using probe = await startProbe(produceAll);
    const short = TRACE_ID.slice(16);
    const { sent, spans } = await probe.send({ 'X-B3-TraceId': short, 'X-B3-SpanId': SPAN_ID });

    const [client, server] = spans;
    expect(server).toMatchObject({ kind: 'server', parentSpanId: SPAN_ID });
    expect(sent).toMatchObject({
      traceparent: `00-${'0'.repeat(16)}${short}-${client!.spanId}-01`,
      b3: `${short}-${client!.spanId}-1`,
      'x-b3-traceid': short,
      'x-b3-parentspanid': server!.spanId,
      'x-b3-sampled': '1',
    });
  });

  it.each([{ b3: '0' }, { 'x-b3-sampled': '0' }, { traceparent: traceparent('00') }])(
    'honours the refusal in %j and passes it on, with ids in the logs',
    async (headers) => {
      await using probe = await startProbe(produceAll);
      const { sent, spans, lines } = await probe.send(headers as any);

      expect(spans).toEqual([]);
      expect(sent.b3).toMatch(new RegExp(`^${lines[0].traceId}-[0-9a-f]{16}-0$`));
      expect(sent.traceparent).toMatch(/-00$/);
    },
  );

  it('samples a debug trace, passes the flag on and reports it to Zipkin', async () => {
    await using zipkin = await startCollector();
    const more = { sampling: { probability: 0 }, zipkin: { endpoint: zipkin.url }, batch: QUICK };
    await using probe = await startProbe({ tracing: { ...produceAll.tracing, ...more } });
    const { sent } = await probe.send({ b3: 'd' });

    expect(sent).toMatchObject({ b3: expect.stringMatching(/-d$/), 'x-b3-flags': '1' });
    expect(sent).not.toHaveProperty('x-b3-sampled');
    await expect.poll(zipkin.received).toMatchObject([{ debug: true }, { debug: true }]);
  });

  it.each(['02', '03'])('passes on tracestate and the flags %s', async (flags) => {
    await using probe = await startProbe();
    const headers = { traceparent: traceparent(flags), tracestate: 'a@=1, b=2', b3: '0' };
    const { sent } = await probe.send(headers);

    expect(sent.traceparent).toMatch(new RegExp(`^00-${TRACE_ID}-(?!${SPAN_ID}).{16}-${flags}$`));
    expect(sent.tracestate).toBe('a@=1,b=2');
    expect(sent).not.toHaveProperty('b3');
  });

  it('starts a new trace for malformed headers and for a format that it does not consume', async () => {
    await using probe = await startProbe({ tracing: { propagation: { consume: ['w3c', 'b3'] } } });
    const { response, spans } = await probe.send({
      traceparent: `${traceparent('01')}x`,
      b3: '-'.repeat(5000),
      baggage: '=;,%',
      'x-b3-traceid': TRACE_ID,
      'x-b3-spanid': SPAN_ID,
    });

    expect(response.status).toBe(200);
    expect(spans[1]).toMatchObject({ kind: 'server', parentSpanId: undefined });
  });

  it.each([
    ['OTEL_PROPAGATORS', 'b3multi,xray', ['x-b3-traceid']],
    ['OTEL_PROPAGATORS', 'tracecontext,baggage', ['traceparent', 'baggage']],
    ['OTEL_PROPAGATORS', 'none', []],
    ['MANAGEMENT_TRACING_PROPAGATION_PRODUCE', 'B3,B3_MULTI', ['b3', 'x-b3-traceid', 'baggage']],
  ])('follows %s=%s', async (name, value, expected) => {
    vi.stubEnv(name, value);
    await using probe = await startProbe();
    const { sent } = await probe.send({}, { a: '1' });

    const all = ['traceparent', 'b3', 'x-b3-traceid', 'baggage'];
    expect(all.filter((header) => header in sent)).toEqual(expected);
  });
});

describe('baggage', () => {
  const baggage = {
    remoteFields: ['tenantId'],
    prefixedFields: ['region'],
    localFields: ['role'],
    correlationFields: ['tenantId', 'step'],
    tagFields: ['region'],
  };

  it('travels, is logged and is tagged as its lists say', async () => {
    await using probe = await startProbe({ tracing: { baggage } });
    const headers = { baggage: 'a=%C3%A9;p,role=admin', tenantid: 'acme', baggage_region: 'eu' };
    const { sent, lines, spans, ...result } = await probe.send(headers, { step: 2, role: 'own' });

    expect(result.baggage).toEqual({ a: 'é', tenantId: 'acme', region: 'eu' });
    expect(sent).toMatchObject({
      baggage: 'a=%C3%A9;p,region=eu,tenantId=acme,step=2',
      tenantid: 'acme',
      'baggage-region': 'eu',
    });
    expect(lines).toMatchObject([{ tenantId: 'acme', step: '2' }, { tenantId: 'acme' }]);
    expect(lines[1]).not.toHaveProperty('step');
    expect(lines[0]).not.toHaveProperty('region');
    expect(spans.map(({ attributes }) => [attributes.region, attributes.tenantId])).toEqual([
      ['eu', undefined],
      ['eu', undefined],
    ]);
  });

  it('leaves out and counts what a header cannot hold, and the call goes on', async () => {
    await using probe = await startProbe({ tracing: { baggage } });
    const { sent } = await probe.send({}, { tenantId: 'a\r\nx: 1', big: 'x'.repeat(8200) });

    expect(sent.baggage).toBe('tenantId=a%0D%0Ax:%201');
    expect(sent).not.toHaveProperty('tenantid');
    expect(await probe.app.measure('observability.dropped', { signal: 'baggage' })).toBe(2);
  });

  it('is kept from hosts outside propagateTo', async () => {
    await using probe = await startProbe({ propagateTo: ['other'], tracing: { baggage } });
    const { sent } = await probe.send({ tenantid: 'acme' });

    expect(JSON.stringify(sent)).not.toMatch(/acme|traceparent|correlation/);
  });

  it('travels with the correlation id when tracing is off', async () => {
    await using probe = await startProbe({ tracing: { enabled: false, baggage } });
    const { sent, lines } = await probe.send({ tenantid: 'acme', traceparent: traceparent('01') });

    expect(sent).toMatchObject({ tenantid: 'acme', 'x-correlation-id': lines[0].correlationId });
    expect(sent).not.toHaveProperty('traceparent');
    expect(lines[0]).not.toHaveProperty('traceId');
    expect(probe.app.spans).toEqual([]);
  });

  it('works with no app running', async () => {
    const read = async () => [await Promise.resolve(getBaggage('a')), getBaggage('b')];
    const inner = () => withBaggage({ b: undefined }, read);

    expect(await withBaggage({ a: '1', b: '2' }, inner)).toEqual(['1', undefined]);
    expect(getBaggage('a')).toBeUndefined();
  });
});
