import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { type Context, context } from '@opentelemetry/api';
import type { Observable } from 'rxjs';
import { Service } from '../config/service.options.js';
import { Correlation } from '../context/correlation.js';
import { scopeOf, withScope } from '../context/scope.js';
import { observedRequestOf } from './http/observed-request.js';

/** Makes sure that a handler runs inside its request's context, and opens one for what is not HTTP. */
@Injectable()
export class CorrelationInterceptor implements NestInterceptor {
  constructor(
    private readonly service: Service,
    private readonly correlation: Correlation,
  ) {}

  intercept(execution: ExecutionContext, next: CallHandler): Observable<unknown> {
    const missing = this.missingContext(execution);
    // Nest runs the handler in the async context in which `handle` was called.
    return missing ? context.with(missing, () => next.handle()) : next.handle();
  }

  private missingContext(execution: ExecutionContext): Context | undefined {
    const active = context.active();
    if (execution.getType() !== 'http') {
      return scopeOf(active)
        ? undefined
        : withScope(active, this.service, this.correlation.idFor({}));
    }
    // A middleware that calls `next` from a pooled connection's callback loses the context.
    const own = observedRequestOf(execution.getArgByIndex(0))?.observation.context;
    return own && scopeOf(own) !== scopeOf(active) ? own : undefined;
  }
}
