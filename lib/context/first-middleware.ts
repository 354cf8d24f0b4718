import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** All our middleware on Express or the Node adapter as one, since each layer slows every request. */
@Injectable()
export class FirstMiddleware {
  private chain: Middleware | undefined;

  add(adapter: AbstractHttpAdapter, middleware: Middleware): void {
    const earlier = this.chain;
    if (earlier) {
      this.chain = (request, response, next) =>
        earlier(request, response, () => middleware(request, response, next));
      return;
    }
    this.chain = middleware;
    // Three parameters exactly: with four, it would be taken for an error handler.
    const layer: Middleware = (request, response, next) => this.chain!(request, response, next);
    adapter.use(layer);
  }
}
