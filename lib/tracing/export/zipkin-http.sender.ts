import { endpointUrl } from '../../context/otlp-exporter.js';
import type { ZipkinSettings } from './export.options.js';
import { jsonPoster } from './json-poster.js';
import type { SpanSender } from './span-sender.js';
import { toZipkinSpan } from './zipkin-span.js';

/** Posts spans to Zipkin. The stock exporter has no timeout, and takes a 4xx for success. */
export function zipkinHttpSender(endpoint: string, settings: ZipkinSettings): SpanSender {
  const url = endpointUrl(endpoint, '/api/v2/spans');
  const post = jsonPoster(url, settings.headers, settings.timeout);
  return { name: 'Zipkin', send: (spans) => post(spans.map(toZipkinSpan)) };
}
