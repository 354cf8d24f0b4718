import { Inject, Injectable } from '@nestjs/common';
import { attempt } from '../../context/failures.js';
import { MeterIds } from '../meter-ids.js';
import type { MeterDescriptor, MeterSnapshot } from '../meter-snapshot.js';
import { METRICS_SETTINGS, type MetricsSettings } from '../metrics.options.js';
import { BoundedRead } from '../series/bounded-read.js';
import { toSeries } from './client-series.js';
import {
  ACTIVE_RESOURCES,
  type ClientMetric,
  type ClientSample,
  defaultLabels,
  meterTypeOf,
  registeredMetrics,
  samplesOf,
} from './client.js';

/** Reads what was made with nestjs-prometheus or prom-client as meters like our own. */
@Injectable()
export class ClientMetrics {
  private readonly reads = new WeakMap<ClientMetric, BoundedRead<ClientSample[]>>();

  constructor(
    @Inject(METRICS_SETTINGS) private readonly settings: MetricsSettings,
    @Inject(ACTIVE_RESOURCES) private readonly activeResources: ClientMetric,
    private readonly ids: MeterIds,
  ) {}

  names(): string[] {
    return this.described().map(({ descriptor }) => descriptor.name);
  }

  snapshot(wanted: (meter: MeterDescriptor) => boolean): Promise<MeterSnapshot[]> {
    return Promise.all(
      this.described()
        .filter(({ descriptor }) => wanted(descriptor))
        .map(async ({ metric, descriptor }) => ({
          ...descriptor,
          series: await this.read(metric),
        })),
    );
  }

  /** A metric is named, or denied as a whole, by what the filter says to it without its labels. */
  private described(): { metric: ClientMetric; descriptor: MeterDescriptor }[] {
    return [this.activeResources, ...registeredMetrics()].flatMap((metric) => {
      const type = meterTypeOf(metric);
      const id = attempt('Naming a metric', () => this.ids.resolve(type, metric.name, undefined));
      if (!id) return [];
      const descriptor = { name: id.name, type, description: metric.help, verbatim: true };
      return { metric, descriptor };
    });
  }

  private async read(metric: ClientMetric): Promise<MeterSnapshot['series']> {
    let source = this.reads.get(metric);
    if (!source) {
      source = new BoundedRead(metric.name, () => samplesOf(metric), this.settings.readTimeout);
      this.reads.set(metric, source);
    }
    const samples = (await source.read()) ?? [];
    const type = meterTypeOf(metric);
    const defaults = defaultLabels();
    const series = attempt(`Reading meter ${metric.name}`, () =>
      toSeries(
        metric,
        samples,
        (labels) => this.ids.resolve(type, metric.name, { ...defaults, ...labels })?.tags,
      ),
    );
    return series ?? [];
  }
}
