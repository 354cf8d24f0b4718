import * as v from 'valibot';
import type { Duration } from '../config/duration.js';
import {
  asFlag,
  asList,
  asNumber,
  type EnvironmentBinding,
  variable,
  variablesMatching,
} from '../config/environment.js';
import {
  otlpEntries,
  type OtlpOptions,
  otlpVariables,
  whenOtlpEndpoint,
} from '../config/otlp.options.js';
import {
  callback,
  dictionary,
  duration,
  type EntriesOf,
  flag,
  group,
  integerBetween,
  list,
  numberBetween,
  section,
  text,
  timeout,
} from '../config/schema.js';
import { MAX_BUCKETS } from './distribution.js';
import type { DistributionOptions, MeterFilter } from './meter.interface.js';

/** Where and how often meters are pushed. */
export interface MetricsOtlpOptions extends OtlpOptions {
  /** The time between pushes. Default: `'1m'`. */
  step?: Duration;
}

/** What applies to all meters. */
export interface MetricsOptions {
  /** Tags of every meter, added to `application=<service name>`. */
  tags?: Record<string, string>;
  /** Past this many series, a meter's new ones fold into one overflow series. Default: 2000. */
  maxSeriesPerMeter?: number;
  /**
   * Buckets and percentiles of timers and summaries, by name prefix or under `all`. They beat what
   * the code asks for.
   *
   * @example { 'http.server.requests': { buckets: ['50ms', '200ms', '1s'] } }
   */
  distribution?: Record<string, DistributionOptions>;
  /** Sees each new series, and may rename it, retag it, or deny it by returning `false`. */
  filter?: MeterFilter;
  /** How long a scrape waits for a meter's async function. Default: `'4s'`. */
  readTimeout?: Duration;
  /**
   * Also publishes the `jvm.*` meters that have a counterpart in Node, for Spring's dashboards.
   * Default: true when `actuator.admin` is set, else false.
   */
  jvmAliases?: boolean;
  /** Also pushes the meters over OTLP. Default: off. */
  otlp?: MetricsOtlpOptions;
}

const shortList = <const Item extends v.GenericSchema>(item: Item) =>
  v.pipe(list(item), v.maxLength(MAX_BUCKETS, `a list of at most ${MAX_BUCKETS}`));

const distributionSchema = group({
  buckets: v.optional(v.lazy((value) => (typeof value === 'boolean' ? flag : shortList(duration)))),
  percentiles: v.optional(shortList(numberBetween(0, 1))),
} satisfies EntriesOf<DistributionOptions>);

const pushSchema = group({
  ...otlpEntries,
  step: v.optional(timeout, '1m'),
} satisfies EntriesOf<MetricsOtlpOptions>);

export const metricsSchema = section({
  tags: v.optional(dictionary(text), {}),
  maxSeriesPerMeter: v.optional(integerBetween(1, Infinity), 2000),
  distribution: v.optional(dictionary(distributionSchema), {}),
  filter: v.optional(callback<MeterFilter>()),
  // Longer than a health check may take, and shorter than Prometheus waits.
  readTimeout: v.optional(timeout, '4s'),
  jvmAliases: v.optional(flag),
  otlp: v.optional(v.pipe(pushSchema, v.transform(whenOtlpEndpoint))),
} satisfies EntriesOf<MetricsOptions>);

const dotted = (words: string) => words.toLowerCase().replaceAll('_', '.');

const distributionVariable = (
  spelling: string,
  option: keyof DistributionOptions,
  convert: (text: string) => unknown,
) =>
  variablesMatching(
    new RegExp(`^MANAGEMENT_METRICS_DISTRIBUTION_${spelling}_(.+)$`),
    (prefix) => ['metrics', 'distribution', dotted(prefix), option],
    convert,
  );

export const metricsVariables: EnvironmentBinding[] = [
  variablesMatching(/^MANAGEMENT_METRICS_TAGS_(.+)$/, (tag) => [
    'metrics',
    'tags',
    tag.toLowerCase(),
  ]),
  distributionVariable('PERCENTILES_?HISTOGRAM', 'buckets', asFlag),
  distributionVariable('SLO', 'buckets', asList),
  distributionVariable('PERCENTILES(?!_HISTOGRAM)', 'percentiles', (text) =>
    asList(text).map(asNumber),
  ),
  variable('MANAGEMENT_OTLP_METRICS_EXPORT_URL', 'metrics.otlp.endpoint'),
  variable('MANAGEMENT_OTLP_METRICS_EXPORT_STEP', 'metrics.otlp.step'),
  variable('OTEL_METRIC_EXPORT_INTERVAL', 'metrics.otlp.step'),
  ...otlpVariables('metrics', 'metrics.otlp'),
];

export type MetricsSettings = v.InferOutput<typeof metricsSchema>;
export const METRICS_SETTINGS = Symbol('metrics settings');
