import { Logger } from '@nestjs/common';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { MeterRegistry } from '../../../lib/index.js';
import { startApp } from '../../e2e/support/app.js';
import { AWKWARD_TEXT, endAwkwardSpan, HALF_EMOJI, SPELLED_OUT } from './support/awkward.js';
import { EXPORT_TIMEOUT_MS, type Orders, otlpEnvironment, placeOrders } from './support/orders.js';
import { attributesOf, itemsOf } from './support/otlp-json.js';
import { ORDER_KINDS, outline, OUTLINES } from './support/outline.js';
import { startCollector, TRANSPORTS } from './support/servers.js';

const KINDS = ['unspecified', 'internal', 'server', 'client', 'producer', 'consumer'];
const STATUS_ERROR = 2;
const CUMULATIVE = 2;

describe.each(TRANSPORTS)('the Collector, over %s', (transport) => {
  let collector: Awaited<ReturnType<typeof startCollector>>;
  let orders: Orders;

  const spansOf = (traceId: string) =>
    itemsOf(collector.requests(), 'Spans').filter((span) => span.traceId === traceId);
  const logs = () => itemsOf(collector.requests(), 'Logs');

  /** The points of a metric in a service's last push, each with what the metric says of itself. */
  function pointsOf(service: string, name: string): any[] {
    const { sum, gauge, histogram, unit } =
      itemsOf(collector.requests(), 'Metrics').findLast(
        (metric) => metric.name === name && metric.resource['service.name'] === service,
      ) ?? {};
    const { dataPoints = [], ...data } = sum ?? gauge ?? histogram ?? {};
    return dataPoints.map((point: any) => ({
      ...data,
      ...point,
      unit,
      attributes: attributesOf(point.attributes),
    }));
  }

  beforeAll(async () => {
    collector = await startCollector();
    orders = await placeOrders({
      ...otlpEnvironment(collector.endpoint(transport), transport),
      OTEL_METRIC_EXPORT_INTERVAL: '1000',
    });
  });
  afterAll(async () => {
    await orders?.stop();
    await collector?.stop();
  });

  it.each(ORDER_KINDS)('receives the trace of the %s order', async (kind) => {
    const spans = () =>
      spansOf(orders[kind].traceId).map((span) => ({
        id: span.spanId,
        parentId: span.parentSpanId || undefined,
        service: span.resource['service.name'],
        kind: KINDS[span.kind]!,
        name: span.name,
        failed: span.status.code === STATUS_ERROR,
      }));

    await expect.poll(() => outline(spans())).toEqual(OUTLINES[kind]);
  });

  it.each([
    ['Order placed', 'OrderService', 'place order'],
    ['Stock reserved', 'InventoryService', 'reserve stock'],
  ])(
    'receives the line "%s" with the ids and the resource of its span',
    async (text, scope, name) => {
      const { traceId, correlationId } = orders.placed;
      const span = () => spansOf(traceId).find((span) => span.name === name);
      await expect.poll(span).toBeDefined();
      const { spanId, resource } = span();

      await expect
        .poll(() => logs().filter(({ body }) => body.stringValue === text))
        .toMatchObject([
          {
            traceId,
            spanId,
            resource,
            scope,
            flags: 1,
            severityNumber: 9,
            attributes: { correlationId, productId: 'P123', quantity: 1 },
          },
        ]);
    },
  );

  it("receives the sample's counter, gauge and request histogram", async () => {
    await expect
      .poll(() => pointsOf('order-service', 'orders.placed'))
      .toMatchObject([{ asDouble: 1, isMonotonic: true, aggregationTemporality: CUMULATIVE }]);
    await expect
      .poll(() => pointsOf('inventory-service', 'inventory.stock'))
      .toMatchObject([{ asDouble: 99, attributes: { product: 'P123' } }]);

    const failures = pointsOf('order-service', 'http.server.requests').filter(
      ({ attributes }) => attributes.status === '503' && attributes.uri === '/api/order',
    );
    expect(failures).toMatchObject([{ unit: 's', count: '1' }]);
    const [{ bucketCounts, explicitBounds }] = failures;
    expect(bucketCounts).toHaveLength(explicitBounds.length + 1);
    expect(bucketCounts.filter((count: string) => count !== '0')).toEqual(['1']);
  });

  it('receives awkward spans, lines and meters, gzipped', async () => {
    const otlp = {
      endpoint: collector.endpoint(transport),
      transport,
      compression: 'gzip' as const,
      timeout: EXPORT_TIMEOUT_MS,
    };
    await using app = await startApp({
      options: { tracing: { otlp }, logging: { otlp }, metrics: { otlp: { ...otlp, step: '1s' } } },
    });
    const nested = { list: [1, 'a', null, { deep: true }] };
    const { traceId } = endAwkwardSpan();
    new Logger('Awkward').warn(AWKWARD_TEXT, { nested, huge: [1e30], half: HALF_EMOJI });
    const meters = app.nest.get(MeterRegistry);
    // JSON has no Infinity. The meter after this one shows that the push is taken all the same.
    meters.gauge('awkward.gauge', () => Infinity);
    meters
      .summary('awkward.sizes', { tags: { text: AWKWARD_TEXT, half: HALF_EMOJI } })
      .record(1e30);

    await expect
      .poll(() => spansOf(traceId))
      .toMatchObject([{ attributes: { text: AWKWARD_TEXT, list: ['a', 'b'], ...SPELLED_OUT } }]);
    await expect
      .poll(() => logs().filter(({ scope }) => scope === 'Awkward'))
      .toMatchObject([
        {
          body: { stringValue: AWKWARD_TEXT },
          attributes: { nested, huge: ['1e+30'], half: '\ufffd' },
        },
      ]);
    await expect
      .poll(() => pointsOf('test-service', 'awkward.sizes'))
      .toMatchObject([
        { count: '1', sum: 1e30, attributes: { text: AWKWARD_TEXT, half: '\ufffd' } },
      ]);
  });
});
