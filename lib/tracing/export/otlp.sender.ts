import type { SpanExporter } from '@opentelemetry/sdk-trace';
import type { OtlpSettings } from '../../config/otlp.options.js';
import { createOtlpExporter, exportBatch } from '../../context/otlp-exporter.js';
import { spellOutOddNumbers } from '../../context/otlp-numbers.js';
import type { SpanSender } from './span-sender.js';

/** Sends through the stock OTLP exporters, which retry what the protocol says may be retried. */
export async function otlpSender(settings: OtlpSettings): Promise<SpanSender> {
  const exporter = await createOtlpExporter<SpanExporter>('traces', settings, {
    http: async (config) =>
      new (await import('@opentelemetry/exporter-trace-otlp-proto')).OTLPTraceExporter(config),
    'http-json': async (config) =>
      new (await import('@opentelemetry/exporter-trace-otlp-http')).OTLPTraceExporter(config),
    grpc: async (config) =>
      new (await import('@opentelemetry/exporter-trace-otlp-grpc')).OTLPTraceExporter(config),
  });
  return {
    name: 'OTLP',
    async send(spans) {
      for (const span of spans) {
        for (const { attributes } of [span, ...span.events, ...span.links]) {
          spellOutOddNumbers(attributes);
        }
      }
      return exportBatch(exporter, spans);
    },
    close: () => exporter.shutdown(),
  };
}
