import type { TracingSettings } from '../tracing.options.js';
import { ExportQueue } from './export-queue.js';
import type { ExportSetup, SpanExporter } from './span-exporter.js';
import type { SpanSender } from './span-sender.js';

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
