import { Inject, Injectable } from '@nestjs/common';
import { Service } from '../config/service.options.js';
import { attempt, warnRarely } from '../context/failures.js';
import type { MeterOptions } from './meter.interface.js';
import { METRICS_SETTINGS, type MetricsSettings } from './metrics.options.js';
import type { Series } from './series.js';

export type MeterType = 'counter' | 'gauge' | 'timer';

/** One meter as it stood when it was read. */
export interface MeterSnapshot {
  readonly name: string;
  readonly type: MeterType;
  readonly description: string | undefined;
  readonly baseUnit: string | undefined;
  readonly series: { tags: Record<string, string>; values: ReturnType<Series['measure']> }[];
}

interface Meter extends Omit<MeterSnapshot, 'series'> {
  readonly series: Map<string, { tags: Record<string, string>; state: Series }>;
}

/** Holds an app's meters. `MeterRegistry` writes to it, and the endpoints read from it. */
@Injectable()
export class MeterStore {
  private readonly meters = new Map<string, Meter>();
  private readonly commonTags: Record<string, string>;

  constructor(
    @Inject(METRICS_SETTINGS) private readonly settings: MetricsSettings,
    service: Service,
  ) {
    this.commonTags = { application: service.name, ...settings.tags };
  }

  /** Finds the series with these tags, or makes it. */
  series<S extends Series>(type: MeterType, name: string, options: MeterOptions, make: () => S): S {
    const { description, baseUnit } = options;
    const meter: Meter = this.meters.get(name) ?? {
      name,
      type,
      description,
      baseUnit,
      series: new Map(),
    };
    if (meter.type !== type) {
      warnRarely(`type ${name}`, `Meter ${name} is a ${meter.type}, so the ${type} is not kept`);
      return make();
    }
    this.meters.set(name, meter);

    let tags = Object.entries(options.tags ?? {})
      .map(([key, value]) => [key, String(value)] as const)
      .sort(([a], [b]) => (a < b ? -1 : 1));
    if (meter.series.size >= this.settings.maxSeriesPerMeter) {
      if (!meter.series.has(JSON.stringify(tags))) tags = [['overflow', 'true']];
    }
    const key = JSON.stringify(tags);
    const entry = meter.series.get(key) ?? {
      tags: { ...this.commonTags, ...Object.fromEntries(tags) },
      state: make(),
    };
    meter.series.set(key, entry);
    return entry.state as S;
  }

  async snapshot(): Promise<MeterSnapshot[]> {
    return [...this.meters.values()].map((meter) => ({
      ...meter,
      series: [...meter.series.values()].flatMap(({ tags, state }) => {
        const values = attempt(`Reading meter ${meter.name}`, () => state.measure());
        return values ? [{ tags, values }] : [];
      }),
    }));
  }
}
