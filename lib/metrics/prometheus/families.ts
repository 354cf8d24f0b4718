import type { MeterDescriptor, MeterSnapshot, Statistic } from '../meter-snapshot.js';
import { PERCENTILE_SUFFIX, percentileGauge } from '../percentile-gauge.js';
import { familyName } from './naming.js';

/** The lines under one `# TYPE`. */
export interface Family {
  /** Without `_total`, `_count`, `_sum` or `_bucket`. */
  readonly name: string;
  readonly type: 'counter' | 'gauge' | 'summary' | 'histogram' | 'untyped';
  readonly meter: MeterSnapshot;
  /** Each series' lines besides buckets and quantiles: the line's name, and what it shows. */
  readonly samples: readonly (readonly [name: string, statistic: Statistic])[];
}

const STATISTICS = {
  timer: ['COUNT', 'TOTAL_TIME'],
  summary: ['COUNT', 'TOTAL'],
  'long-task-timer': ['ACTIVE_TASKS', 'DURATION'],
} as const;

/** The families that a meter is written as. */
export function familiesOf(meter: MeterSnapshot): Family[] {
  const [first] = meter.series;
  if (!first) return [];
  const name = familyName(meter);
  if (meter.type === 'gauge') return [gaugeFamily(meter, name)];
  if (meter.type === 'counter') {
    // A counter needs `_total`, but adding it would break the queries that use the app's own name.
    return meter.verbatim && !meter.name.endsWith('_total')
      ? [{ name, type: 'untyped', meter, samples: [[name, 'COUNT']] }]
      : [{ name, type: 'counter', meter, samples: [[`${name}_total`, 'COUNT']] }];
  }

  const [count, sum] = STATISTICS[meter.type];
  const samples = [
    [`${name}_count`, count],
    [`${name}_sum`, sum],
  ] as const;
  const families: Family[] = [
    { name, type: first.buckets ? 'histogram' : 'summary', meter, samples },
  ];
  if (first.values.MAX !== undefined) {
    families.push({ name: `${name}_max`, type: 'gauge', meter, samples: [[`${name}_max`, 'MAX']] });
  }
  // A histogram cannot hold quantiles.
  if (first.buckets && first.percentiles) families.push(...familiesOf(percentileGauge(meter)));
  return families;
}

function gaugeFamily(meter: MeterSnapshot, family: string): Family {
  const name = !meter.verbatim && meter.name.endsWith('.info') ? `${family}_info` : family;
  // These endings belong to summaries, yet dashboards know `system_cpu_count` by that name.
  const type = name.endsWith('_count') || name.endsWith('_sum') ? 'untyped' : 'gauge';
  return { name, type, meter, samples: [[name, 'VALUE']] };
}

/** Every name that a meter's families can have. It is known before the meter is read. */
export function possibleFamilyNames(meter: MeterDescriptor): string[] {
  const name = familyName(meter);
  const percentiles = familyName({ ...meter, name: meter.name + PERCENTILE_SUFFIX });
  return [name, `${name}_max`, `${name}_info`, percentiles];
}
