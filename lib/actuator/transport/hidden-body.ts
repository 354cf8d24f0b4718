import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';

const BODY_HEADERS = ['content-type', 'content-length', 'transfer-encoding'];

const hidden = new WeakMap<IncomingMessage, IncomingHttpHeaders>();

/**
 * Makes the app's parsers see no body. Whether they are on, and whichever types and sizes they
 * take, the actuator then reads its bodies by the same rules on every adapter.
 */
export function hideBody(request: IncomingMessage): void {
  const headers: IncomingHttpHeaders = {};
  for (const name of BODY_HEADERS) {
    if (request.headers[name] === undefined) continue;
    headers[name] = request.headers[name];
    delete request.headers[name];
  }
  hidden.set(request, { ...hidden.get(request), ...headers });
}

export function revealBody(request: IncomingMessage): void {
  Object.assign(request.headers, hidden.get(request));
}
