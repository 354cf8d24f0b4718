import { Controller, type DynamicModule } from '@nestjs/common';
import { PrometheusModule } from '@willsoto/nestjs-prometheus';
import { register } from 'prom-client';

// The only file that knows the Prometheus client, which is changing its package name.

/** Takes the place of nestjs-prometheus's `/metrics` controller. */
@Controller()
class PrometheusRegistry {}

/** Lets the app use `makeCounterProvider` and `@InjectMetric` with no second module. */
export function prometheusModule(): DynamicModule {
  return PrometheusModule.register({
    global: true,
    controller: PrometheusRegistry,
    defaultMetrics: { enabled: false },
  });
}

/** What the app made with nestjs-prometheus or prom-client, in the text format. */
export function scrapeClientMetrics(): Promise<string> {
  return register.metrics();
}
