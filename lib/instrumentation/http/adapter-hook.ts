import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { FirstMiddleware } from '../../context/first-middleware.js';
import { observedRequestOf } from './observed-request.js';

/** Sees a request, maybe more than once. `route` is given where the adapter has routed already. */
export type RequestHook = (
  request: IncomingMessage,
  response: ServerResponse,
  next: () => void,
  route?: string,
) => void;

// The little of Fastify that is used, so that its types need not be installed.
type FastifyHook = (
  request: { raw: IncomingMessage; routeOptions: { url?: string } },
  reply: { raw: ServerResponse },
  done: () => void,
) => unknown;

interface FastifyAdapter {
  onRequestHook?: FastifyHook;
  setOnRequestHook(hook: FastifyHook): void;
  getInstance(): { addHook(name: 'onRequest', hook: FastifyHook): void };
}

/** Puts a hook before the adapter's middleware and body parsers. */
export function hookInto(
  adapter: AbstractHttpAdapter,
  middleware: FirstMiddleware,
  hook: RequestHook,
): void {
  if (adapter.getType() === 'fastify') hookIntoFastify(adapter as unknown as FastifyAdapter, hook);
  else middleware.add(adapter, hook);
}

function hookIntoFastify(adapter: FastifyAdapter, hook: RequestHook): void {
  const onRequest: FastifyHook = (request, reply, done) =>
    hook(request.raw, reply.raw, done, request.routeOptions.url);

  // Only the adapter's own hook runs before Nest's middleware. It holds one callback, so an
  // earlier one is chained, and a plain Fastify hook stands by in case a later one replaces ours.
  const earlier = adapter.onRequestHook;
  const first: FastifyHook = earlier
    ? (request, reply, done) => {
        let result: unknown;
        onRequest(request, reply, () => (result = earlier.call(adapter, request, reply, done)));
        return result;
      }
    : onRequest;
  adapter.setOnRequestHook(first);
  adapter.getInstance().addHook('onRequest', (request, reply, done) => {
    if (observedRequestOf(request.raw)?.hooked) done();
    else onRequest(request, reply, done);
  });
}
