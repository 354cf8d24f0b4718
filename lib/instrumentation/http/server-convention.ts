import { HttpException } from '@nestjs/common';
import { errorName } from '../../context/error-name.js';
import type { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { methodTag, outcomeTag, uriTag } from './http-tags.js';

/** Gives a finished request Micrometer's tags and OpenTelemetry's attributes. */
export function describeServerRequest(observation: ActiveObservation): void {
  const { request, method, path, route, handler, status } =
    observation.source as HttpServerExchange;
  const { error } = observation;
  observation.failed = status >= 500;

  // As in Spring, an error that the app turned into a response on purpose is no exception.
  const unexpected = observation.failed && error !== undefined && !(error instanceof HttpException);
  const exception = unexpected ? errorName(error) : 'none';
  observation.tags = {
    method: methodTag(method),
    uri: uriTag(route, status),
    status: String(status),
    outcome: outcomeTag(status),
    exception,
    error: exception,
  };

  if (!observation.recording) return;
  if (route !== undefined) observation.spanName = `${method} ${route}`;
  observation.attributes = {
    'http.request.method': method,
    'http.route': route,
    'http.response.status_code': status,
    'url.path': path,
    'url.scheme': 'encrypted' in request.socket ? 'https' : 'http',
    'code.function.name': handler,
  };
}
