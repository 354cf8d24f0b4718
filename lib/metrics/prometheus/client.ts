import type { DynamicModule, FactoryProvider, Provider } from '@nestjs/common';
import { register, type Registry } from 'prom-client';
import { whenLoaded } from '../../runtime/app-require.js';
import type { MeterType } from '../meter-registry.js';

// The only file that knows the Prometheus client, which is changing its package name.

export type ClientLabels = Readonly<Record<string, string | number | undefined>>;

/** One line of a metric's exposition. */
export interface ClientSample {
  readonly value: number;
  readonly labels: ClientLabels;
  /** A histogram's own labels: one object for all the lines of a series. */
  readonly sharedLabels?: ClientLabels;
  readonly metricName?: string;
  readonly exemplar?: { labelSet: Record<string, string>; value: number; timestamp: number } | null;
}

/** A counter, gauge, histogram or summary of the client's. */
export interface ClientMetric {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram' | 'summary';
  /** The app's function that brings the values up to date for a scrape. */
  readonly collect?: unknown;
  get(): Promise<{ values: ClientSample[] }>;
  getForPromString?(): Promise<{ values: ClientSample[] }>;
}

export const samplesOf = async (metric: ClientMetric): Promise<ClientSample[]> =>
  (await (metric.getForPromString?.() ?? metric.get())).values;

/** An app may register a metric of its own making, with any type. Such values are plain readings. */
export function meterTypeOf({ type }: ClientMetric): MeterType {
  if (type === 'histogram' || type === 'summary') return 'summary';
  return type === 'counter' ? 'counter' : 'gauge';
}

let findAppClient: (() => { register: Registry } | undefined) | undefined;

/** A package manager may give us another copy of the client than the app's, with its own registry. */
function appRegistry(): Registry {
  // A copy that the app has not loaded holds no metric.
  findAppClient ??= whenLoaded('prom-client');
  return findAppClient()?.register ?? register;
}

/** What the app made with nestjs-prometheus or prom-client. */
export function registeredMetrics(): ClientMetric[] {
  const registries = [...new Set([appRegistry(), register])];
  return registries.flatMap((it) => it.getMetricsAsArray() as unknown as ClientMetric[]);
}

/** The client has a setter for these, but no getter. */
export function defaultLabels(): ClientLabels | undefined {
  return (appRegistry() as { _defaultLabels?: ClientLabels })._defaultLabels;
}

/** nestjs-prometheus writes its path onto the controller, so it is not given its own, shared one. */
// oxlint-disable-next-line typescript/no-extraneous-class
class NoMetricsRoute {}

const GAUGE = Symbol('Gauge of active resources');
export const ACTIVE_RESOURCES = Symbol('Active resources');
export const activeResourcesProvider: Provider = { provide: ACTIVE_RESOURCES, useExisting: GAUGE };

/**
 * Configures our own providers only. It is not global, so that the options of an app's own
 * `PrometheusModule`, such as its prefix, apply to the app's metrics and not to ours.
 */
export async function prometheusModule(): Promise<DynamicModule> {
  // It requires Nest, which Jest refuses while Nest 12's ES modules are still being linked.
  const { makeGaugeProvider, PrometheusModule } = await import('@willsoto/nestjs-prometheus');
  // The default collectors start observers that cannot be stopped, and throw on a second boot.
  const module = PrometheusModule.register({
    controller: NoMetricsRoute,
    defaultMetrics: { enabled: false },
  });
  // Its series come and go between scrapes, which the client's `collect` is made for.
  const gauge = makeGaugeProvider({
    name: 'nodejs_resources_active',
    help: 'Sockets, timers and requests that keep the event loop alive',
    labelNames: ['type'],
    // Outside the global registry, so that it ends with its app.
    registers: [],
    collect() {
      this.reset();
      for (const type of process.getActiveResourcesInfo()) this.inc({ type });
    },
  }) as FactoryProvider;
  const providers = [...(module.providers ?? []), { ...gauge, provide: GAUGE }];
  return { ...module, controllers: [], providers, exports: [GAUGE] };
}
