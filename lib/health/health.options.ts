import * as v from 'valibot';
import type { Duration } from '../config/duration.js';
import { variable } from '../config/environment.js';
import { dictionary, type EntriesOf, httpUrl, oneOf, section, timeout } from '../config/schema.js';

/** What health checks, and how much of it callers see. */
export interface HealthOptions {
  /** Other services to check, each by a URL that answers 2xx when it is well. */
  downstream?: Record<string, string>;
  /** How long one indicator may take before it counts as DOWN. Default: `'3s'`. */
  timeout?: Duration;
  /** Who sees components and their details. Default: `when-authorized`. */
  showDetails?: 'never' | 'when-authorized' | 'always';
}

export const healthSchema = section({
  downstream: v.optional(dictionary(httpUrl), {}),
  timeout: v.optional(timeout, '3s'),
  showDetails: v.optional(oneOf(['never', 'when-authorized', 'always']), 'when-authorized'),
} satisfies EntriesOf<HealthOptions>);

export const healthVariables = [
  variable('MANAGEMENT_ENDPOINT_HEALTH_SHOWDETAILS', 'health.showDetails'),
];

export type HealthSettings = v.InferOutput<typeof healthSchema>;
export const HEALTH_SETTINGS = Symbol('health settings');
