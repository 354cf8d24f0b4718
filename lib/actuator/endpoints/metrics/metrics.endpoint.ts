import { BadRequestException, Injectable } from '@nestjs/common';
import { MeterStore } from '../../../metrics/meter-store.js';
import { Argument, Endpoint, ReadOperation, Selector } from '../../endpoint.decorators.js';

function parseTag(tag: string): [key: string, value: string] {
  const colon = tag.indexOf(':');
  if (colon === -1) throw new BadRequestException('Each tag must be written as key:value');
  return [tag.slice(0, colon), tag.slice(colon + 1)];
}

@Injectable()
@Endpoint('metrics')
export class MetricsEndpoint {
  constructor(private readonly store: MeterStore) {}

  @ReadOperation()
  async names(): Promise<object> {
    return { names: (await this.store.snapshot()).map(({ name }) => name).sort() };
  }

  @ReadOperation()
  async metric(
    @Selector('requiredMetricName') name: string,
    @Argument('tag', { optional: true }) tags: string[] = [],
  ): Promise<object | undefined> {
    const filter = tags.map(parseTag);
    const meter = (await this.store.snapshot()).find((candidate) => candidate.name === name);
    const series = meter?.series.filter((s) =>
      filter.every(([key, value]) => s.tags[key] === value),
    );
    if (!meter || !series?.length) return undefined;

    const totals = new Map<string, number>();
    const available = new Map<string, Set<string>>();
    for (const { tags: own, values } of series) {
      for (const [statistic, value] of Object.entries(values)) {
        const soFar = totals.get(statistic) ?? 0;
        totals.set(statistic, statistic === 'MAX' ? Math.max(soFar, value) : soFar + value);
      }
      for (const [key, value] of Object.entries(own)) {
        available.set(key, (available.get(key) ?? new Set<string>()).add(value));
      }
    }
    for (const [key] of filter) available.delete(key);

    return {
      name,
      description: meter.description,
      baseUnit: meter.baseUnit,
      measurements: [...totals].map(([statistic, value]) => ({ statistic, value })),
      availableTags: [...available].map(([tag, values]) => ({ tag, values: [...values] })),
    };
  }
}
