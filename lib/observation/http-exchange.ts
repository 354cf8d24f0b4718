import type { IncomingMessage, ServerResponse } from 'node:http';

const EXCHANGE = Symbol('nestjs-actuator exchange');

type Carrier = { [EXCHANGE]?: HttpServerExchange; raw?: Carrier };

/** An inbound HTTP request and its response: the source of an `http.server.requests` observation. */
export class HttpServerExchange {
  /** The template of the route that matched, such as `/orders/:id`. */
  route: string | undefined;
  /** The controller method that ran, as `Class.method`. Known only where a span is recorded. */
  handler: string | undefined;
  /** The status that was sent, or 499 when the client hung up first. Known at the end. */
  status = 0;
  aborted = false;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    readonly method: string,
    /** Without the query. */
    readonly path: string,
  ) {
    (request as Carrier)[EXCHANGE] = this;
  }

  /** Nest keeps a request reachable for a while, and each collection would copy all that it holds. */
  detach(): void {
    (this.request as Carrier)[EXCHANGE] = undefined;
  }
}

/** The exchange of Node's request object, or of Fastify's wrapper around it. */
export function exchangeOf(request: unknown): HttpServerExchange | undefined {
  const carrier = request as Carrier | undefined;
  return carrier?.[EXCHANGE] ?? carrier?.raw?.[EXCHANGE];
}
