import type { Bucket, Measurement, SeriesSnapshot, Statistic } from '../meter-snapshot.js';
import { type ClientLabels, type ClientMetric, type ClientSample, meterTypeOf } from './client.js';
import { labelText } from './naming.js';

interface Draft {
  readonly tags: Record<string, string>;
  readonly values: Measurement['values'];
  buckets?: Map<number, Bucket>;
  percentiles?: Map<number, number>;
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

  function draftFor(own: ClientLabels): Draft | undefined {
    const tags = tagsOf(metric.type === 'summary' ? { ...own, quantile: undefined } : own);
    if (!tags) return undefined;
    const labels = labelText(tags, type);
    const draft: Draft = drafts.get(labels) ?? { tags, values: {} };
    drafts.set(labels, draft);
    return draft;
  }

  let current: ClientLabels | undefined;
  let draft: Draft | undefined;
  for (const sample of samples) {
    if (!Number.isFinite(sample.value)) continue;
    const own = sample.sharedLabels ?? sample.labels;
    if (own !== current) draft = draftFor((current = own));
    if (!draft) continue;

    const statistic = statisticOf(metric, sample);
    if (statistic) draft.values[statistic] = (draft.values[statistic] ?? 0) + sample.value;
    else if (metric.type === 'histogram') addBucket(draft, sample);
    else (draft.percentiles ??= new Map()).set(Number(sample.labels.quantile), sample.value);
  }

  return [...drafts].map(([labels, { tags, values, buckets, percentiles }]) => ({
    tags,
    labels,
    values: type === 'summary' ? { COUNT: values.COUNT ?? 0, TOTAL: values.TOTAL ?? 0 } : values,
    buckets: buckets && [...buckets.values()],
    percentiles:
      percentiles && [...percentiles].map(([percentile, value]) => ({ percentile, value })),
  }));
}

function statisticOf(metric: ClientMetric, sample: ClientSample): Statistic | undefined {
  const { name, type } = metric;
  if (meterTypeOf(metric) === 'gauge') return 'VALUE';
  if (type === 'counter' || sample.metricName === `${name}_count`) return 'COUNT';
  return sample.metricName === `${name}_sum` ? 'TOTAL' : undefined;
}

function addBucket(draft: Draft, { labels, value, exemplar }: ClientSample): void {
  const le = labels.le === '+Inf' ? Infinity : Number(labels.le);
  const buckets = (draft.buckets ??= new Map<number, Bucket>());
  buckets.set(le, {
    le,
    count: (buckets.get(le)?.count ?? 0) + value,
    exemplar: exemplar?.labelSet
      ? { labels: exemplar.labelSet, value: exemplar.value, timestamp: exemplar.timestamp }
      : undefined,
  });
}
