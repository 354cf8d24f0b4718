import type { MeterSnapshot } from './meter-snapshot.js';
import { labelText } from './prometheus/naming.js';

export const PERCENTILE_SUFFIX = '.percentile';

/** A meter's percentiles as Micrometer shows them where a format has no place for them. */
export function percentileGauge(meter: MeterSnapshot): MeterSnapshot {
  const series = meter.series.flatMap((source) =>
    (source.percentiles ?? []).map(({ percentile, value }) => {
      const tags = { ...source.tags, phi: String(percentile) };
      return { tags, labels: labelText(tags), values: { VALUE: value } };
    }),
  );
  const { name, description, baseUnit } = meter;
  return { name: name + PERCENTILE_SUFFIX, type: 'gauge', description, baseUnit, series };
}

/** The meters, and the gauge of each one that has percentiles. */
export function withPercentileGauges(meters: readonly MeterSnapshot[]): MeterSnapshot[] {
  return meters.flatMap((meter) =>
    meter.series[0]?.percentiles ? [meter, percentileGauge(meter)] : meter,
  );
}
