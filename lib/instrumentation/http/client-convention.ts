import { errorName } from '../../context/error-name.js';
import type { ActiveObservation } from '../../observation/observation.js';
import { methodTag, outcomeTag } from './http-tags.js';

/** An outgoing HTTP call: the source of an `http.client.requests` observation. */
export interface HttpClientCall {
  readonly method: string;
  /** Without the query. */
  readonly path: string;
  readonly origin: URL;
  /** Known once the response's headers have arrived. */
  status?: number;
}

/** Gives a finished call Micrometer's tags and OpenTelemetry's attributes. */
export function describeClientRequest(observation: ActiveObservation): void {
  const { method, path, origin, status } = observation.source as HttpClientCall;
  observation.failed = status === undefined || status >= 400;

  const exception = observation.error === undefined ? 'none' : errorName(observation.error);
  observation.tags = {
    'client.name': origin.hostname,
    method: methodTag(method),
    // Node's clients are given finished URLs, so there is no template to report.
    uri: 'none',
    status: status === undefined ? 'CLIENT_ERROR' : String(status),
    outcome: outcomeTag(status ?? 0),
    exception,
    error: exception,
  };

  if (!observation.recording) return;
  observation.attributes = {
    'http.request.method': method,
    'http.response.status_code': status,
    'server.address': origin.hostname,
    'server.port': Number(origin.port || (origin.protocol === 'https:' ? 443 : 80)),
    'url.full': origin.origin + path,
  };
}
