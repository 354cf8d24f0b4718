import * as v from 'valibot';
import type { Duration } from '../../config/duration.js';
import { asNumber, type EnvironmentBinding, variable } from '../../config/environment.js';
import { exportHeaders, listsExporter, otlpVariables } from '../../config/otlp.options.js';
import {
  dictionary,
  type EntriesOf,
  group,
  httpUrl,
  integerBetween,
  list,
  section,
  text,
  timeout,
} from '../../config/schema.js';

/** Sends spans to Zipkin as v2 JSON: over HTTP, over Kafka, or both. */
export interface ZipkinOptions {
  /** Such as `http://zipkin:9411`. `/api/v2/spans` is added unless the text ends in it. */
  endpoint?: string;
  /** Sent with every HTTP export. */
  headers?: Record<string, string>;
  /** Needs the `kafkajs` package. */
  kafka?: {
    /** Each as `host:port`. */
    brokers: string[];
    /** Default: `zipkin`. */
    topic?: string;
    /** More options for kafkajs's `Kafka`, such as `ssl` and `sasl`. */
    client?: Record<string, unknown>;
  };
  /** How long one export may take. Default: `5s`. */
  timeout?: Duration;
}

/** How finished spans wait for each exporter. */
export interface SpanBatchOptions {
  /** The most spans in one export. Default: 512. */
  maxSize?: number;
  /** The most spans that wait; newer ones are dropped and counted. Default: 8192. */
  maxQueueSize?: number;
  /** How long a batch that is not full waits. Default: `1s`. */
  delay?: Duration;
}

const kafkaSchema = group({
  brokers: v.pipe(list(text), v.nonEmpty('a list of at least one host:port')),
  topic: v.optional(text, 'zipkin'),
  client: v.optional(dictionary(v.unknown()), {}),
} satisfies EntriesOf<NonNullable<ZipkinOptions['kafka']>>);

export const zipkinSchema = section({
  endpoint: v.optional(httpUrl),
  headers: v.optional(exportHeaders, {}),
  kafka: v.optional(kafkaSchema),
  timeout: v.optional(timeout, '5s'),
} satisfies EntriesOf<ZipkinOptions>);

export const batchSchema = section({
  maxSize: v.optional(integerBetween(1, Infinity), 512),
  maxQueueSize: v.optional(integerBetween(1, Infinity), 8192),
  delay: v.optional(timeout, '1s'),
} satisfies EntriesOf<SpanBatchOptions>);

export type ZipkinSettings = v.InferOutput<typeof zipkinSchema>;
export type ZipkinKafkaSettings = v.InferOutput<typeof kafkaSchema>;
export type BatchSettings = v.InferOutput<typeof batchSchema>;

const zipkinSwitch: EnvironmentBinding = (environment) =>
  listsExporter(environment, 'traces', 'zipkin') === false
    ? [{ variable: 'OTEL_TRACES_EXPORTER', path: ['tracing', 'zipkin'], value: undefined }]
    : [];

/** OpenTelemetry has no names for these exporters, so only its `none` speaks of them. */
const apmSwitch: EnvironmentBinding = (environment) =>
  (listsExporter(environment, 'traces', 'none') ? ['skywalking', 'pinpoint'] : []).map((name) => ({
    variable: 'OTEL_TRACES_EXPORTER',
    path: ['tracing', name],
    value: undefined,
  }));

export const exportVariables = [
  variable('MANAGEMENT_ZIPKIN_TRACING_ENDPOINT', 'tracing.zipkin.endpoint'),
  variable('MANAGEMENT_TRACING_EXPORT_ZIPKIN_ENDPOINT', 'tracing.zipkin.endpoint'),
  variable('OTEL_EXPORTER_ZIPKIN_ENDPOINT', 'tracing.zipkin.endpoint'),
  variable('OTEL_EXPORTER_ZIPKIN_TIMEOUT', 'tracing.zipkin.timeout'),
  zipkinSwitch,
  apmSwitch,
  variable('MANAGEMENT_OTLP_TRACING_ENDPOINT', 'tracing.otlp.endpoint'),
  variable('MANAGEMENT_OPENTELEMETRY_TRACING_EXPORT_OTLP_ENDPOINT', 'tracing.otlp.endpoint'),
  ...otlpVariables('traces', 'tracing.otlp'),
  variable('OTEL_BSP_MAX_EXPORT_BATCH_SIZE', 'tracing.batch.maxSize', asNumber),
  variable('OTEL_BSP_MAX_QUEUE_SIZE', 'tracing.batch.maxQueueSize', asNumber),
  variable('OTEL_BSP_SCHEDULE_DELAY', 'tracing.batch.delay'),
];
