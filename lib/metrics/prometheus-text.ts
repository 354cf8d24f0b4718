import type { MeterSnapshot } from './meter-store.js';

export const PROMETHEUS_TEXT = 'text/plain; version=0.0.4; charset=utf-8';

const sanitize = (name: string) => name.replace(/^\d|[^\w:]/g, '_');
const escapeHelp = (text: string) => text.replaceAll('\\', '\\\\').replaceAll('\n', '\\n');
const escapeLabel = (text: string) => escapeHelp(text).replaceAll('"', '\\"');

/** Micrometer's rules: append the unit, then drop the suffixes that Prometheus reserves. */
function familyName({ name, baseUnit }: MeterSnapshot): string {
  const base = sanitize(name);
  const unit = baseUnit === undefined ? '' : `_${sanitize(baseUnit)}`;
  return (base.endsWith(unit) ? base : base + unit).replace(/(_(total|created|bucket|info))+$/, '');
}

const FAMILIES = {
  counter: [{ suffix: '_total', type: 'counter', samples: { '': 'COUNT' } }],
  gauge: [{ suffix: '', type: 'gauge', samples: { '': 'VALUE' } }],
  timer: [
    { suffix: '', type: 'summary', samples: { _count: 'COUNT', _sum: 'TOTAL_TIME' } },
    { suffix: '_max', type: 'gauge', samples: { '': 'MAX' } },
  ],
} as const;

/** Writes meters in Prometheus's text format. */
export function toPrometheusText(meters: readonly MeterSnapshot[]): string {
  let text = '';
  for (const meter of meters) {
    for (const { suffix, type, samples } of FAMILIES[meter.type]) {
      const name = familyName(meter) + suffix;
      text += `# HELP ${name} ${escapeHelp(meter.description ?? meter.name)}\n`;
      text += `# TYPE ${name} ${type}\n`;
      for (const { tags, values } of meter.series) {
        const labels = Object.entries(tags)
          .map(([key, value]) => `${sanitize(key)}="${escapeLabel(value)}"`)
          .sort();
        for (const [sample, statistic] of Object.entries(samples)) {
          text += `${name}${sample}{${labels.join(',')}} ${values[statistic]}\n`;
        }
      }
    }
  }
  return text;
}
