import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Controller, Req, Res, SetMetadata, VERSION_NEUTRAL } from '@nestjs/common';
import { revealBody } from './transport/hidden-body.js';
import { NodeTransport } from './transport/node-transport.js';

type AdapterRequest = IncomingMessage & { raw?: IncomingMessage };

interface FastifyReply {
  readonly raw: ServerResponse;
  getHeaders(): OutgoingHttpHeaders;
  hijack(): void;
}

/**
 * Serves the actuator on the app's own port. It writes the response itself, so the app's guards
 * apply to it but no interceptor can wrap its bodies. Each app routes to a subclass of its own, so
 * a guard recognises it by `context.getClass().prototype instanceof ActuatorController`.
 */
@Controller({ version: VERSION_NEUTRAL })
// What @ApiExcludeController() sets, without needing @nestjs/swagger.
@SetMetadata('swagger/apiExcludeController', [true])
export class ActuatorController {
  /** Nest calls this, with providers that are not public. */
  constructor(transport: unknown);
  constructor(private readonly transport: NodeTransport) {}

  /** Called by Nest, at paths that depend on the options and the adapter. */
  handle(
    @Req() request: AdapterRequest,
    @Res() reply: ServerResponse | FastifyReply,
  ): Promise<void> {
    const source = request.raw ?? request;
    revealBody(source);
    return this.transport.serve(source, 'hijack' in reply ? takeOver(reply) : reply, 'server');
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
