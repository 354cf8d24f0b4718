import { headersWithCredentials } from '../../config/url-credentials.js';

/** Rejects unless the server took the body. */
export type JsonPoster = (body: unknown, signal?: AbortSignal) => Promise<void>;

/** Posts JSON to one URL. Credentials in the URL are sent as basic authentication. */
export function jsonPoster(
  target: string,
  extraHeaders: Record<string, string>,
  timeout: number,
): JsonPoster {
  const url = new URL(target);
  const headers = new Headers(headersWithCredentials(url, extraHeaders));
  headers.set('content-type', 'application/json');
  // Keeps a proxy or a server that traces itself from making spans about spans.
  headers.set('b3', '0');
  url.username = url.password = '';

  return async (body, signal) => {
    const deadline = AbortSignal.timeout(timeout);
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body: JSON.stringify(body),
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, deadline]) : deadline,
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`${url.origin} answered ${response.status}`);
  };
}
