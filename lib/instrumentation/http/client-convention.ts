import type { Attributes } from '@opentelemetry/api';
import { errorName } from '../../context/error-name.js';
import { attempt } from '../../context/failures.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { redactQuery } from '../../tracing/redact-url.js';
import type { HttpSpanAttributes, OutgoingHttpCall } from '../../tracing/tracing.options.js';
import { conventionalMethod, methodTag, outcomeTag } from './http-tags.js';
import { queryOf } from './request-path.js';

/** An outgoing HTTP call: the source of an `http.client.requests` observation. */
export interface HttpClientCall {
  readonly method: string;
  /** The path with its query. */
  readonly target: string;
  /** Without the query. */
  readonly path: string;
  readonly origin: URL;
  /** Names and values in turn. */
  readonly rawHeaders: () => readonly unknown[];
  /** Known once its headers have arrived. */
  response?: { readonly status: number; readonly rawHeaders: readonly unknown[] };
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

/** Builds what gives a finished call Micrometer's tags and OpenTelemetry's attributes. */
export function clientRequestDescriber(hook: HttpSpanAttributes['client']) {
  return (observation: ActiveObservation): void => {
    const call = observation.source as HttpClientCall;
    const status = call.response?.status;
    const failed = (observation.failed = status === undefined || status >= 400);

    const exception = observation.error === undefined ? 'none' : errorName(observation.error);
    observation.tags = {
      'client.name': call.origin.hostname,
      method: methodTag(call.method),
      // Node's clients are given finished URLs, so there is no template to report.
      uri: 'none',
      status: status === undefined ? 'CLIENT_ERROR' : String(status),
      outcome: outcomeTag(status ?? 0),
      exception,
      error: exception,
    };

    if (!observation.recording) return;
    observation.attributes = {
      ...conventionalAttributes(call),
      'error.type': failed ? errorTypeOf(status, observation.error) : undefined,
      ...observation.attributes,
      ...(hook && attempt('tracing.httpAttributes.client', () => hook(toOutgoingCall(call)))),
    };
  };
}

function conventionalAttributes(call: HttpClientCall): Attributes {
  const { method, target, path, origin, response } = call;
  const knownMethod = conventionalMethod(method);
  const query = queryOf(target);
  return {
    'http.request.method': knownMethod,
    'http.request.method_original': knownMethod === method ? undefined : method,
    'http.response.status_code': response?.status,
    'server.address': origin.hostname.replace(/^\[|\]$/g, ''),
    'server.port': portOf(origin),
    'url.full': origin.origin + path + (query ? `?${redactQuery(query)}` : ''),
  };
}

function errorTypeOf(status: number | undefined, error: unknown): string {
  if (status !== undefined) return String(status);
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : errorName(error);
}

function toOutgoingCall(call: HttpClientCall): OutgoingHttpCall {
  const { method, target, path, origin, response } = call;
  const url = new URL(origin.origin + path);
  url.search = queryOf(target) ?? '';
  return {
    method,
    url,
    requestHeaders: toRecord(call.rawHeaders()),
    status: response?.status,
    responseHeaders: toRecord(response?.rawHeaders ?? []),
  };
}

function toRecord(raw: readonly unknown[]): Record<string, string> {
  const headers = new Map<string, string>();
  for (let at = 0; at < raw.length; at += 2) {
    const [name, value] = [String(raw[at]).toLowerCase(), String(raw[at + 1])];
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return Object.fromEntries(headers);
}
