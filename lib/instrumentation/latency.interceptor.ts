import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import type { Observable } from 'rxjs';
import { observedRequestOf } from './http/observed-request.js';

/** Tells the request's observation which handler its time is spent in. */
@Injectable()
export class LatencyInterceptor implements NestInterceptor {
  intercept(execution: ExecutionContext, next: CallHandler): Observable<unknown> {
    const observed =
      execution.getType() === 'http' && observedRequestOf(execution.getArgByIndex(0));
    if (observed) observed.handler = `${execution.getClass().name}.${execution.getHandler().name}`;
    return next.handle();
  }
}
