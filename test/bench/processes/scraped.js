// Serves so many counter series at /actuator/prometheus: from our meters, or from prom-client alone.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';

const { contender, series } = JSON.parse(process.argv[2]);
const SERIES_PER_METER = 1000;

const CONTENDERS = {
  async actuator() {
    const { MeterRegistry, ObservabilityModule } = await import('nestjs-actuator');
    const app = await createApp(ObservabilityModule.forRoot({ service: { name: 'shop' } }));
    const meters = app.get(MeterRegistry);
    return { app, count: (name, tags) => meters.counter(name, { tags }).increment() };
  },
  async 'prom-client'() {
    const { PrometheusModule } = await import('@willsoto/nestjs-prometheus');
    const { Counter, register } = await import('prom-client');
    const app = await createApp(PrometheusModule.register({ path: '/actuator/prometheus' }));
    const labelNames = ['application', 'region', 'sku'];
    const counter = (name) =>
      register.getSingleMetric(name) ?? new Counter({ name, help: name, labelNames });
    const count = (name, tags) => counter(`${name}_total`).inc({ application: 'shop', ...tags });
    return { app, count };
  },
};

const createApp = (module) => NestFactory.create({ module: class AppModule {}, imports: [module] });

const { app, count } = await CONTENDERS[contender]();
for (let n = 0; n < series; n++) {
  const tags = { region: 'eu', sku: `sku-${n % SERIES_PER_METER}` };
  count(`sold${Math.floor(n / SERIES_PER_METER)}`, tags);
}
await app.listen(0, '127.0.0.1');

process.on('disconnect', () => process.exit());
process.send(`${await app.getUrl()}/actuator/prometheus`);
