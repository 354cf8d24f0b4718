import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { SpanSender } from '../../tracing/span-exporter.js';
import { createOtlpExporter, exportBatch } from './otlp-exporter.js';
import type { OtlpSettings } from './otlp.options.js';
import { stringifyUnsafeNumbers } from './unsafe-numbers.js';

/** Sends through the stock OTLP exporters, which retry what the protocol says may be retried. */
export async function otlpSpanSender(settings: OtlpSettings): Promise<SpanSender> {
  const exporter = await createOtlpExporter<ReadableSpan[]>('traces', settings);
  return {
    name: 'OTLP',
    async send(spans) {
      for (const { attributes, events, links } of spans) {
        stringifyUnsafeNumbers(attributes);
        for (const event of events) stringifyUnsafeNumbers(event.attributes);
        for (const link of links) stringifyUnsafeNumbers(link.attributes);
      }
      return exportBatch(exporter, spans);
    },
    close: () => exporter.shutdown(),
  };
}
