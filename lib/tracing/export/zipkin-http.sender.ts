import { unescape } from 'node:querystring';
import { endpointUrl } from '../../context/otlp-exporter.js';
import type { ZipkinSettings } from './export.options.js';
import type { SpanSender } from './span-sender.js';
import { toZipkinSpan } from './zipkin-span.js';

/** Posts spans to Zipkin. The stock exporter has no timeout, and takes a 4xx for success. */
export function zipkinHttpSender(endpoint: string, settings: ZipkinSettings): SpanSender {
  const url = new URL(endpointUrl(endpoint, '/api/v2/spans'));
  const headers = new Headers(settings.headers);
  headers.set('content-type', 'application/json');
  // Keeps a proxy or a Zipkin that traces itself from making spans about spans.
  headers.set('b3', '0');
  if (url.username || url.password) {
    const credentials = Buffer.from(unescape(`${url.username}:${url.password}`));
    headers.set('authorization', `Basic ${credentials.toString('base64')}`);
    url.username = url.password = '';
  }

  return {
    name: 'Zipkin',
    async send(spans) {
      const response = await fetch(url, {
        method: 'POST',
        headers,
        body: JSON.stringify(spans.map(toZipkinSpan)),
        redirect: 'manual',
        signal: AbortSignal.timeout(settings.timeout),
      });
      await response.body?.cancel();
      if (!response.ok) throw new Error(`${url.origin} answered ${response.status}`);
    },
  };
}
