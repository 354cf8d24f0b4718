import * as v from 'valibot';
import { asFlag, variable } from '../config/environment.js';
import { callback, type EntriesOf, flag, group, httpUrl, list, section } from '../config/schema.js';
import type { SpanHandler } from './span-handler.js';

/** How spans are made and where they go. */
export interface TracingOptions {
  /** With `false` there are no spans and no trace ids; correlation ids remain. Default: true. */
  enabled?: boolean;
  /** Run in order on each finished span, before it is exported. */
  spanHandlers?: SpanHandler[];
  /** Sends spans to Zipkin. */
  zipkin?: { endpoint: string };
}

export const tracingSchema = section({
  enabled: v.optional(flag, true),
  spanHandlers: v.optional(list(callback<SpanHandler>()), []),
  zipkin: v.optional(group({ endpoint: httpUrl })),
} satisfies EntriesOf<TracingOptions>);

export const tracingVariables = [variable('MANAGEMENT_TRACING_ENABLED', 'tracing.enabled', asFlag)];

export type TracingSettings = v.InferOutput<typeof tracingSchema>;
export const TRACING_SETTINGS = Symbol('tracing settings');
