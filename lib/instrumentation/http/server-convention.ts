import { HttpException } from '@nestjs/common';
import type { Attributes } from '@opentelemetry/api';
import { maskUrlSecrets } from '../../config/secrets.js';
import { errorName } from '../../context/error-name.js';
import { attempt } from '../../context/failures.js';
import type { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { redactQuery } from '../../tracing/redact-url.js';
import type { HttpSpanAttributes } from '../../tracing/tracing.options.js';
import { conventionalMethod, methodTag, outcomeTag, spanNameOf, uriTag } from './http-tags.js';
import { queryOf } from './request-path.js';

const HOST = /^(?:\[([\da-f:.]{2,45})\]|([\w.-]{1,253}))(?::(\d{1,5}))?$/i;

/** Builds what gives a finished request Micrometer's tags and OpenTelemetry's attributes. */
export function serverRequestDescriber(hook: HttpSpanAttributes['server']) {
  return (observation: ActiveObservation): void => {
    const exchange = observation.source as HttpServerExchange;
    const { method, route, status } = exchange;
    const { error } = observation;
    const failed = (observation.failed = status >= 500);

    // As in Spring, an error that the app turned into a response on purpose is no exception.
    const unexpected = failed && error !== undefined && !(error instanceof HttpException);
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
    if (route !== undefined) observation.spanName = `${spanNameOf(method)} ${route}`;
    const attributes = conventionalAttributes(exchange);
    if (failed) attributes['error.type'] = unexpected ? exception : String(status);
    observation.attributes = Object.assign(
      attributes,
      observation.attributes,
      appAttributes(exchange, hook),
    );
  };
}

function conventionalAttributes(exchange: HttpServerExchange): Attributes {
  const { request, method, path, route, status } = exchange;
  const knownMethod = conventionalMethod(method);
  const query = queryOf(request.url ?? '');
  const [, ipv6, name, port] = HOST.exec(request.headers.host ?? '') ?? [];
  return {
    'http.request.method': knownMethod,
    'http.request.method_original': knownMethod === method ? undefined : method,
    'http.route': route,
    'http.response.status_code': status,
    'url.path': maskUrlSecrets(path),
    'url.query': query && redactQuery(query),
    'url.scheme': request.socket && 'encrypted' in request.socket ? 'https' : 'http',
    'server.address': ipv6 ?? name,
    'server.port': port === undefined ? undefined : Number(port),
    'client.address': request.socket?.remoteAddress,
    'network.protocol.version': request.httpVersion === '2.0' ? '2' : request.httpVersion,
    'user_agent.original': request.headers['user-agent'],
  };
}

/** What the app adds: its handler's name, and its hook's attributes. */
export function appAttributes(
  { request, response, handler }: HttpServerExchange,
  hook: HttpSpanAttributes['server'],
): Attributes {
  return {
    ...(handler && { 'code.function.name': handler }),
    ...(hook && attempt('tracing.httpAttributes.server', () => hook(request, response))),
  };
}
