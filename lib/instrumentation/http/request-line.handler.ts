import { Injectable } from '@nestjs/common';
import { scopeOf } from '../../context/scope.js';
import { AppLogger } from '../../logging/app-logger.js';
import { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation, ObservationHandler } from '../../observation/observation.js';
import { Observer } from '../../observation/observer.js';

/** Writes the one log line of each request. */
@Injectable()
export class RequestLineHandler implements ObservationHandler {
  constructor(
    private readonly logger: AppLogger,
    observer: Observer,
  ) {
    observer.addHandler(this);
  }

  onStop({ source, spanRequest, durationMs, error, failed, context }: ActiveObservation): void {
    if (!(source instanceof HttpServerExchange) || spanRequest.ignored) return;
    const { method, path, route, status, aborted } = source;
    const level = status >= 500 ? 'error' : status >= 400 ? 'warn' : 'info';
    const fields = {
      context: 'http',
      method,
      path,
      route,
      status,
      latencyMs: Math.round(durationMs * 100) / 100,
      aborted: aborted || undefined,
      err: failed && scopeOf(context)?.loggedError !== error ? error : undefined,
    };
    this.logger.write(level, fields, `${method} ${path} ${status}`);
  }
}
