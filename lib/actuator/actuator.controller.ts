import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { All, Controller, Req, Res, VERSION_NEUTRAL } from '@nestjs/common';
import { exchangeOf } from '../observation/http-exchange.js';
import { Dispatcher } from './dispatcher.js';
import { readRequest, writeResponse } from './node-transport.js';

type AdapterRequest = IncomingMessage & { raw?: IncomingMessage; body?: unknown };

interface FastifyReply {
  readonly raw: ServerResponse;
  getHeaders(): OutgoingHttpHeaders;
  hijack(): void;
}

/**
 * Serves the actuator on the app's own port. It writes the response itself, so the app's guards
 * apply to it but no interceptor can wrap its bodies.
 */
@Controller({ version: VERSION_NEUTRAL })
export class ActuatorController {
  constructor(private readonly dispatcher: Dispatcher) {}

  /** Its paths depend on the options and the adapter, and are set at boot. */
  @All()
  async handle(@Req() request: AdapterRequest, @Res() reply: ServerResponse | FastifyReply) {
    const response = await this.dispatcher.dispatch(
      readRequest(request.raw ?? request, request.body),
    );
    const exchange = exchangeOf(request);
    if (exchange) exchange.route = response.route ?? exchange.route;
    writeResponse('hijack' in reply ? takeOver(reply) : reply, response);
  }
}

/** Keeps the headers that hooks such as CORS have given to Fastify's reply. */
function takeOver(reply: FastifyReply): ServerResponse {
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders())) {
    if (value !== undefined) reply.raw.setHeader(name, value);
  }
  return reply.raw;
}
