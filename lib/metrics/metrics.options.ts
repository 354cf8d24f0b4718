import * as v from 'valibot';
import { type EnvironmentBinding, variablesMatching } from '../config/environment.js';
import { dictionary, type EntriesOf, integerBetween, section, text } from '../config/schema.js';

/** What applies to all meters. */
export interface MetricsOptions {
  /** Tags of every meter, added to `application=<service name>`. */
  tags?: Record<string, string>;
  /** Past this many series, a meter's new ones fold into one overflow series. Default: 2000. */
  maxSeriesPerMeter?: number;
}

export const metricsSchema = section({
  tags: v.optional(dictionary(text), {}),
  maxSeriesPerMeter: v.optional(integerBetween(1, Infinity), 2000),
} satisfies EntriesOf<MetricsOptions>);

export const metricsVariables: EnvironmentBinding[] = [
  variablesMatching(/^MANAGEMENT_METRICS_TAGS_(.+)$/, (tag) => [
    'metrics',
    'tags',
    tag.toLowerCase(),
  ]),
];

export type MetricsSettings = v.InferOutput<typeof metricsSchema>;
export const METRICS_SETTINGS = Symbol('metrics settings');
