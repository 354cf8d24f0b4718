import { Injectable } from '@nestjs/common';
import { InjectMetric, makeCounterProvider, PrometheusModule } from '@willsoto/nestjs-prometheus';
import { Counter, Gauge, Histogram, register, Summary } from 'prom-client';
import { afterEach, expect, it } from 'vitest';
import { startMeteredApp } from './support.js';

@Injectable()
class Checkout {
  constructor(@InjectMetric('checkouts_total') readonly checkouts: Counter) {}
}

const providers = [
  Checkout,
  makeCounterProvider({ name: 'checkouts_total', help: 'Checkouts', labelNames: ['via'] }),
];

afterEach(() => register.clear());

it('shows an injected metric in both endpoints, boot after boot, with no /metrics', async () => {
  for (const boot of [1, 2]) {
    await using app = await startMeteredApp({ providers });
    app.nest.get(Checkout).checkouts.inc({ via: 'web' });

    expect(await app.scrape()).toContain(`checkouts_total{via="web"} ${boot}`);
    expect(await app.measure('checkouts_total', { via: 'web' })).toBe(boot);
    expect((await app.json('/actuator/metrics')).names).toContain('checkouts_total');
    expect(app.logs().filter(({ msg }) => msg.includes('{/metrics'))).toEqual([]);
    expect((await app.request('/metrics')).status).toBe(404);
  }
  expect(register.getMetricsAsArray().map(({ name }) => name)).toEqual(['checkouts_total']);
});

it('keeps the names, buckets and quantiles that prom-client gives', async () => {
  await using app = await startMeteredApp();
  new Histogram({ name: 'sizes', help: 'Sizes', buckets: [1, 5] }).observe(3);
  new Summary({ name: 'waits', help: 'Waits', percentiles: [0.5] }).observe(2);
  new Counter({ name: 'hits', help: 'Hits' }).inc();
  new Gauge({ name: 'rows_total', help: 'Rows' }).set(7);
  const own = (await register.metrics()).split('\n').filter((line) => /^\w/.test(line));

  expect(own).toHaveLength(10);
  expect(await app.scrape()).toEqual(expect.arrayContaining(own));
  expect(await app.scrape('', 'application/openmetrics-text')).toEqual(expect.arrayContaining(own));
  expect(await app.telemetry.meter('sizes')).toEqual({ count: 1, total: 3 });

  const byKind = new Histogram({
    name: 'loads',
    help: 'Loads',
    labelNames: ['kind'],
    buckets: [1],
  });
  byKind.observe({ kind: 'a' }, 1);
  byKind.observe({ kind: 'b' }, 2);
  expect(await app.scrape()).toEqual(
    expect.arrayContaining(['loads_bucket{kind="a",le="1"} 1', 'loads_bucket{kind="b",le="1"} 0']),
  );
});

it('filters them, and survives a collect that throws or hangs', async () => {
  await using app = await startMeteredApp({
    options: { metrics: { readTimeout: 50, filter: (meter) => delete meter.tags.user } },
  });
  new Gauge({ name: 'hangs', help: 'Hangs', collect: () => new Promise(() => {}) });
  new Gauge({ name: 'throws', help: 'Throws', collect: () => JSON.parse('{') });
  const logins = new Counter({ name: 'logins_total', help: 'Logins', labelNames: ['user'] });
  logins.inc({ user: 'a' });
  logins.inc({ user: 'b' });

  const lines = await app.scrape();
  expect(lines.filter((line) => /^(hangs|throws|logins)/.test(line))).toEqual(['logins_total 2']);
});

it('works beside the app’s own PrometheusModule, default metrics included', async () => {
  const options = { customMetricPrefix: 'shop', defaultLabels: { team: 'a' }, global: true };
  await using app = await startMeteredApp({
    imports: [PrometheusModule.register(options)],
    providers,
  });
  app.nest.get(Checkout).checkouts.inc({ via: 'web' });

  const lines = await app.scrape();
  const families = lines.filter((line) => line.startsWith('# TYPE')).map((l) => l.split(' ')[2]);
  expect(families).toEqual([...new Set(families)]);
  expect(families).toEqual(
    expect.arrayContaining([
      'process_start_time_seconds',
      'nodejs_heap_size_used_bytes',
      'nodejs_resources_active',
    ]),
  );
  expect(lines).toContain('shop_checkouts_total{team="a",via="web"} 1');
  expect(await (await app.request('/metrics')).text()).toContain('shop_checkouts_total');
  expect(app.warnings()).toEqual([]);
});
