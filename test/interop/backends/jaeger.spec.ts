import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startApp } from '../../e2e/support/app.js';
import { AWKWARD_TEXT, endAwkwardSpan, SPELLED_OUT } from './support/awkward.js';
import { EXPORT_TIMEOUT_MS, type Orders, otlpEnvironment, placeOrders } from './support/orders.js';
import { ORDER_KINDS, outline, OUTLINES } from './support/outline.js';
import { startJaeger, TRANSPORTS } from './support/servers.js';

let jaeger: Awaited<ReturnType<typeof startJaeger>>;

beforeAll(async () => {
  jaeger = await startJaeger();
});
afterAll(() => jaeger?.stop());

const byKey = (pairs: any[]) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]));

/** A trace from the API that Jaeger's own page reads. */
async function spansOf(traceId: string): Promise<any[]> {
  const trace = (await jaeger.get(`/api/traces/${traceId}`))?.data[0];
  return (trace?.spans ?? []).map((span: any) => {
    const tags = byKey(span.tags);
    return {
      id: span.spanID,
      parentId: span.references[0]?.spanID,
      service: trace.processes[span.processID].serviceName,
      kind: tags['span.kind'],
      name: span.operationName,
      failed: tags.error === true,
      tags,
      events: span.logs.map(({ fields }: any) => byKey(fields)),
    };
  });
}

describe.each(['http', 'grpc'] as const)('Jaeger, fed by the sample over %s', (transport) => {
  let orders: Orders;

  beforeAll(async () => {
    orders = await placeOrders({
      ...otlpEnvironment(jaeger.endpoint(transport), transport),
      // Jaeger takes traces only.
      OTEL_METRICS_EXPORTER: 'none',
      OTEL_LOGS_EXPORTER: 'none',
    });
  });
  afterAll(() => orders?.stop());

  it.each(ORDER_KINDS)('holds the trace of the %s order', async (kind) => {
    await expect
      .poll(async () => outline(await spansOf(orders[kind].traceId)))
      .toEqual(OUTLINES[kind]);
  });

  it('shows why an order failed', async () => {
    await expect
      .poll(async () => (await spansOf(orders.failed.traceId)).find((span) => !span.parentId))
      .toMatchObject({
        tags: { 'http.response.status_code': 503, 'http.route': '/api/order' },
        events: [{ event: 'exception', 'exception.type': 'ServiceUnavailableException' }],
      });
  });
});

it.each(TRANSPORTS)('Jaeger shows awkward attributes sent over %s', async (transport) => {
  const otlp = { endpoint: jaeger.endpoint(transport), transport, timeout: EXPORT_TIMEOUT_MS };
  await using _ = await startApp({ options: { tracing: { otlp } } });
  const { traceId } = endAwkwardSpan();

  await expect
    .poll(() => spansOf(traceId))
    .toMatchObject([
      {
        tags: { text: AWKWARD_TEXT, yes: true, fraction: 0.5, negative: -3, ...SPELLED_OUT },
        events: [{ event: 'retry', attempt: 2, wait: 'Infinity' }],
      },
    ]);
});
