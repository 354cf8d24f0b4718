import { HttpException } from '@nestjs/common';
import type { Attributes } from '@opentelemetry/api';
import { maskText } from '../../masking/masking-policy.js';
import { redactQuery } from '../../masking/urls.js';
import type { HttpServerExchange } from '../../observation/http-exchange.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { attempt } from '../../runtime/failures.js';
import { errorName } from '../../support/errors.js';
import { queryOf } from '../../support/request-target.js';
import type { HttpSpanAttributes } from '../../tracing/tracing.options.js';
import { forwardedOf } from './forwarded.js';
import { httpTags, methodAttributes, spanNameOf, uriTag } from './http-tags.js';
import type { ObservedRequest } from './observed-request.js';
import { UsualTags } from './usual-tags.js';

const HOST = /^(?:\[([\da-f:.]{2,45})\]|([\w.-]{1,253}))(?::(\d{1,5}))?$/i;

/** Builds what gives a finished request Micrometer's tags and OpenTelemetry's attributes. */
export function serverRequestDescriber(hook: HttpSpanAttributes['server']) {
  const tags = new UsualTags(httpTags);
  return (observation: ActiveObservation): void => {
    const exchange = observation.source as ObservedRequest;
    const { method, route, status } = exchange;
    const { error } = observation;
    const failed = (observation.failed = status >= 500);

    // As in Spring, an error that the app turned into a response on purpose is no exception.
    const unexpected = failed && error !== undefined && !(error instanceof HttpException);
    const exception = unexpected ? errorName(error) : 'none';
    observation.tags = tags.of(method, uriTag(route, status), status, exception);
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

function conventionalAttributes(exchange: ObservedRequest): Attributes {
  const { request, method, path, route, status, connection } = exchange;
  const query = queryOf(request.url ?? '');
  const { headers } = request;
  const forwarded = forwardedOf(headers);
  const host = forwarded.host ?? headers[':authority'] ?? headers.host;
  const [, ipv6, name, port] = HOST.exec(String(host ?? '')) ?? [];
  return Object.assign(methodAttributes(method), {
    'http.route': route,
    'http.response.status_code': status,
    'url.path': maskText(path),
    'url.query': query && redactQuery(query),
    'url.scheme': forwarded.scheme ?? connection?.scheme,
    'server.address': ipv6 ?? name,
    'server.port': port === undefined ? undefined : Number(port),
    'client.address': forwarded.address ?? connection?.address,
    'network.peer.address': connection?.address,
    'network.peer.port': connection?.port,
    'network.protocol.version': request.httpVersion === '2.0' ? '2' : request.httpVersion,
    'user_agent.original': headers['user-agent'],
  });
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
