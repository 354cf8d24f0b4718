import type { Resource } from '@opentelemetry/resources';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { Losses } from '../../context/losses.js';
import type { SpanStartListener } from '../span-start-listener.js';
import type { TracingSettings } from '../tracing.options.js';
import type { BatchSettings } from './export.options.js';
import { ExportQueue } from './export-queue.js';
import type { SpanSender } from './span-sender.js';

/** Takes an app's finished spans to one back end. For most, it is just the queue. */
export interface SpanExporter extends SpanStartListener {
  readonly name: string;
  push(span: ReadableSpan): void;
  /** Told of a span that a handler dropped. */
  skip?(span: ReadableSpan): void;
  flush(): Promise<void>;
  abandon(): void;
}

export interface ExportSetup {
  readonly resource: () => Resource;
  readonly batch: BatchSettings;
  readonly losses: Losses;
}

type Loader = (setup: ExportSetup) => Promise<SpanExporter>;

/** A way to load each back end that the settings name. The others' code is never loaded. */
export function exporterLoaders({ zipkin, otlp, skywalking, pinpoint }: TracingSettings): Loader[] {
  const { endpoint, kafka } = zipkin;
  const loaders: Loader[] = [];
  const queue = (load: () => Promise<SpanSender>) =>
    loaders.push(async ({ batch, losses }) => new ExportQueue(await load(), batch, losses));

  if (endpoint) {
    queue(async () => (await import('./zipkin-http.sender.js')).zipkinHttpSender(endpoint, zipkin));
  }
  if (kafka) {
    queue(async () =>
      (await import('./zipkin-kafka.sender.js')).zipkinKafkaSender(kafka, zipkin.timeout),
    );
  }
  if (otlp) queue(async () => (await import('./otlp.sender.js')).otlpSender(otlp));
  if (pinpoint) {
    queue(async () => (await import('../pinpoint/pinpoint.sender.js')).pinpointSender(pinpoint));
  }
  if (skywalking) {
    loaders.push(async (setup) =>
      (await import('../skywalking/skywalking.exporter.js')).skywalkingExporter(skywalking, setup),
    );
  }
  return loaders;
}
