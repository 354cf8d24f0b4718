import type { TracingSettings } from '../tracing.options.js';
import type { SpanSender } from './span-sender.js';

/** A way to load each back end that the settings name. The others' code is never loaded. */
export function senderLoaders({ zipkin, otlp }: TracingSettings): (() => Promise<SpanSender>)[] {
  const { endpoint, kafka } = zipkin;
  const loaders: (() => Promise<SpanSender>)[] = [];
  if (endpoint) {
    loaders.push(async () =>
      (await import('./zipkin-http.sender.js')).zipkinHttpSender(endpoint, zipkin),
    );
  }
  if (kafka) {
    loaders.push(async () =>
      (await import('./zipkin-kafka.sender.js')).zipkinKafkaSender(kafka, zipkin.timeout),
    );
  }
  if (otlp) loaders.push(async () => (await import('./otlp.sender.js')).otlpSender(otlp));
  return loaders;
}
