import * as v from 'valibot';
import { callback, type EntriesOf, headerName, list, section } from '../config/schema.js';

/** Where the correlation id comes from. */
export interface CorrelationOptions {
  /** The header that is read, echoed and sent on. Default: `x-correlation-id`. */
  header?: string;
  /** Read in order when `header` is absent or invalid. Default: `['x-request-id']`. */
  fallbackHeaders?: string[];
  /** Makes an id of 1 to 128 of `A-Za-z0-9._:-`. Default: a random UUID. */
  generate?: () => string;
}

export const correlationSchema = section({
  header: v.optional(headerName, 'x-correlation-id'),
  fallbackHeaders: v.optional(list(headerName), ['x-request-id']),
  generate: v.optional(callback<() => string>()),
} satisfies EntriesOf<CorrelationOptions>);

export type CorrelationSettings = v.InferOutput<typeof correlationSchema>;
export const CORRELATION_SETTINGS = Symbol('correlation settings');
