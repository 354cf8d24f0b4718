import type { Bucket, Measurement, SeriesSnapshot, Statistic } from '../meter-snapshot.js';
import { type ClientLabels, type ClientMetric, type ClientSample, meterTypeOf } from './client.js';
import { labelText } from './naming.js';

interface Draft {
  readonly tags: Record<string, string>;
  readonly values: Measurement['values'];
  readonly buckets: Map<number, Bucket>;
  readonly percentiles: Map<number, number>;
}

/**
 * Gathers a metric's lines into series. Lines that `tagsOf` makes alike are added up.
 *
 * @param tagsOf The final tags for a line's labels, or `undefined` to leave the line out.
 */
export function toSeries(
  metric: ClientMetric,
  samples: readonly ClientSample[],
  tagsOf: (labels: ClientLabels) => Record<string, string> | undefined,
): SeriesSnapshot[] {
  const type = meterTypeOf(metric);
  const drafts = new Map<string, Draft>();
  const positionLabel = metric.type === 'histogram' ? 'le' : 'quantile';

  for (const sample of samples) {
    if (!Number.isFinite(sample.value)) continue;
    const { [positionLabel]: position, ...others } = sample.labels;
    const tags = tagsOf(type === 'summary' ? others : sample.labels);
    if (!tags) continue;
    const labels = labelText(tags, type);
    const draft: Draft = drafts.get(labels) ?? {
      tags,
      values: {},
      buckets: new Map(),
      percentiles: new Map(),
    };
    drafts.set(labels, draft);

    const statistic = statisticOf(metric, sample);
    if (statistic) draft.values[statistic] = (draft.values[statistic] ?? 0) + sample.value;
    else if (metric.type === 'summary') draft.percentiles.set(Number(position), sample.value);
    else addBucket(draft, position === '+Inf' ? Infinity : Number(position), sample);
  }

  return [...drafts].map(([labels, { tags, values, buckets, percentiles }]) => ({
    tags,
    labels,
    values: type === 'summary' ? { COUNT: values.COUNT ?? 0, TOTAL: values.TOTAL ?? 0 } : values,
    buckets: buckets.size > 0 ? [...buckets.values()] : undefined,
    percentiles:
      percentiles.size > 0
        ? [...percentiles].map(([percentile, value]) => ({ percentile, value }))
        : undefined,
  }));
}

function statisticOf({ name, type }: ClientMetric, sample: ClientSample): Statistic | undefined {
  if (type === 'gauge') return 'VALUE';
  if (type === 'counter' || sample.metricName === `${name}_count`) return 'COUNT';
  return sample.metricName === `${name}_sum` ? 'TOTAL' : undefined;
}

function addBucket({ buckets }: Draft, le: number, { value, exemplar }: ClientSample): void {
  buckets.set(le, {
    le,
    count: (buckets.get(le)?.count ?? 0) + value,
    exemplar: exemplar?.labelSet
      ? { labels: exemplar.labelSet, value: exemplar.value, timestamp: exemplar.timestamp }
      : undefined,
  });
}
