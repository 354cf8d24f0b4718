import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import type { ActuatorRequest, ActuatorResponse } from './actuator-exchange.js';

export function readRequest(request: IncomingMessage, body?: unknown): ActuatorRequest {
  const { method = 'GET', url = '/', headers, socket } = request;
  const queryAt = url.includes('?') ? url.indexOf('?') : url.length;
  return {
    method,
    path: url.slice(0, queryAt),
    query: new URLSearchParams(url.slice(queryAt + 1)),
    headers,
    origin: `${'encrypted' in socket ? 'https' : 'http'}://${headers.host ?? 'localhost'}`,
    body,
  };
}

export function writeResponse(target: ServerResponse, response: ActuatorResponse): void {
  const { status, headers, body } = response;
  target.statusCode = status;
  for (const [name, value] of Object.entries(headers)) target.setHeader(name, value);
  // A failed stream has already closed the connection, which is all that can be done by then.
  if (body instanceof Readable) pipeline(body, target, () => {});
  else target.end(body);
}
