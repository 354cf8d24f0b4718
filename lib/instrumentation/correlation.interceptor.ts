import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import { type Context, context } from '@opentelemetry/api';
import type { Observable } from 'rxjs';
import { scopeOf } from '../context/scope.js';
import { activeContext } from '../runtime/otel-globals.js';
import { graphQlOperationOf } from './graphql/operations.js';
import { observedRequestOf } from './http/observed-request.js';
import { Inbound } from './work/inbound.js';

/** Makes sure that a handler runs inside its request's context, and opens one for what is not HTTP. */
@Injectable()
export class CorrelationInterceptor implements NestInterceptor {
  /** Nest calls this, with providers that are not public. */
  constructor(inbound: unknown);
  constructor(private readonly inbound: Inbound) {}

  intercept(execution: ExecutionContext, next: CallHandler): Observable<unknown> {
    // Nest runs the handler in the async context in which `handle` was called.
    return correlate(execution, this.inbound, () => next.handle());
  }
}

/** The interceptor's job, for a handler of any kind of result. */
export function correlate<T>(execution: ExecutionContext, inbound: Inbound, handle: () => T): T {
  const active = activeContext();
  const own = contextFor(execution, inbound, active);
  return own === active ? handle() : context.with(own, handle);
}

function contextFor(execution: ExecutionContext, inbound: Inbound, active: Context): Context {
  if (execution.getType() === 'http') {
    // A middleware that calls `next` from a pooled connection's callback loses the context.
    const own = observedRequestOf(execution.getArgByIndex(0))?.observation.context;
    return own && scopeOf(own) !== scopeOf(active) ? own : active;
  }
  // An Apollo plugin cannot wrap the resolvers, so they enter their operation's span here,
  // unless the app has put something of its own on the context since.
  const operation = graphQlOperationOf(execution);
  if (operation && (active === operation.parent || !scopeOf(active))) return operation.context;
  return inbound.scoped(active);
}
