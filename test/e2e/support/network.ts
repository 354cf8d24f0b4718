import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';

/** Runs a test's own calls as a stranger's, which an app in this process must not observe. */
export function outside<T>(fn: () => T): T {
  return context.with(suppressTracing(ROOT_CONTEXT), fn);
}

export const outsideFetch = (url: string, init?: RequestInit) => outside(() => fetch(url, init));

export const postJson = (body: unknown, headers: Record<string, string> = {}): RequestInit => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});

/** A loopback server that keeps what it is sent. It answers 200 unless given a listener. */
export async function startServer(listener: RequestListener = (_, response) => response.end()) {
  const requests: { method: string; url: string; headers: IncomingHttpHeaders; body: Buffer }[] =
    [];
  const server = createServer((request, response) => {
    const { method = '', url = '', headers } = request;
    buffer(request).then(
      (body) => {
        requests.push({ method, url, headers, body });
        listener(request, response);
      },
      () => response.destroy(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;

  async function close() {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
  return { port, url: `http://127.0.0.1:${port}`, requests, close, [Symbol.asyncDispose]: close };
}

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  await using server = await startServer();
  return server.port;
}
