import { exchangeOf, HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation } from '../../observation/observation.js';

/** An exchange with the observation that was opened for it. */
export class ObservedRequest extends HttpServerExchange {
  observation!: ActiveObservation;
}

export function observedRequestOf(request: unknown): ObservedRequest | undefined {
  return exchangeOf(request) as ObservedRequest | undefined;
}
