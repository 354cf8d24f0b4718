import type { Socket } from 'node:net';
import type { Attributes } from '@opentelemetry/api';
import { redactQuery } from '../../masking/urls.js';
import { type ActiveObservation, stopInContext } from '../../observation/observation.js';
import { attempt } from '../../runtime/failures.js';
import { BoundedCache } from '../../support/bounded-cache.js';
import { errorName } from '../../support/errors.js';
import { pathOf, queryOf } from '../../support/request-target.js';
import type { HttpSpanAttributes, OutgoingHttpCall } from '../../tracing/tracing.options.js';
import { httpTags, methodAttributes } from './http-tags.js';
import { UsualTags } from './usual-tags.js';

/** The parts of a URL that name a server. */
export type Origin = Readonly<Pick<URL, 'origin' | 'protocol' | 'hostname' | 'port'>>;

const origins = new BoundedCache<string, Origin>(256);

/** An app calls few servers, and parsing one's URL costs more than timing the call. */
export function parseOrigin(url: string): Origin {
  const known = origins.get(url);
  if (known) return known;
  const { origin, protocol, hostname, port } = new URL(url);
  return origins.keep(url, { origin, protocol, hostname, port });
}

/** An outgoing HTTP call: the source of an `http.client.requests` observation. */
export interface HttpClientCall {
  readonly method: string;
  /** The path with its query. */
  readonly target: string;
  /** Without the query. */
  readonly path: string;
  /** Of the server that the call is for, also where it goes through a proxy. */
  readonly origin: Origin;
  /** Names and values in turn. */
  readonly rawHeaders: () => readonly unknown[];
  /** Known once its headers have arrived. */
  response?: { readonly status: number; readonly rawHeaders: readonly unknown[] };
  /** The other end of the connection, once there is one. */
  peer?: { readonly address: string | undefined; readonly port: number | undefined };
  version?: string;
}

/** @param dialled The server that the request is handed to, which may be a proxy. */
export function callOf(
  { method, path: target }: { method: string; path: string },
  dialled: Origin,
  rawHeaders: () => readonly unknown[],
): HttpClientCall {
  if (target.startsWith('/'))
    return { method, target, path: pathOf(target), origin: dialled, rawHeaders };
  // A proxy is told the server in place of the path: as a URL, or as `host:port` for a tunnel.
  const isTunnel = method === 'CONNECT';
  const url = isTunnel ? `http://${target}` : /^https?:\/\/[^/?#]*/i.exec(target)?.[0];
  const origin = (url && URL.parse(url)) || dialled;
  const path = isTunnel || target === '*' ? '' : pathOf(target);
  return { method, target, path, origin, rawHeaders };
}

export function peerOf({ remoteAddress, remotePort }: Socket): HttpClientCall['peer'] {
  return { address: remoteAddress, port: remotePort };
}

/** Ends a call's observation. Later calls do nothing. */
export function finishCall(
  observation: ActiveObservation,
  response: HttpClientCall['response'],
  error?: unknown,
): void {
  if (observation.stopped) return;
  (observation.source as HttpClientCall).response = response;
  observation.error = error;
  // A pooled socket's events come in the context of the call that opened it.
  stopInContext(observation);
}

/** Node's clients are given finished URLs, so there is no template to report. */
function callTags(method: string, host: string, status: number | undefined, exception: string) {
  return { 'client.name': host, ...httpTags(method, 'none', status, exception) };
}

/** Micrometer's tags for a call that is still waiting. */
export function activeCallTags(method: string, host: string) {
  const { error: _, ...tags } = callTags(method, host, undefined, 'none');
  return tags;
}

export function portOf({ port, protocol }: Origin): number {
  return Number(port || (protocol === 'https:' ? 443 : 80));
}

/** Builds what gives a finished call Micrometer's tags and OpenTelemetry's attributes. */
export function clientRequestDescriber(hook: HttpSpanAttributes['client']) {
  const tags = new UsualTags(callTags);
  return (observation: ActiveObservation): void => {
    const call = observation.source as HttpClientCall;
    const status = call.response?.status;
    const failed = (observation.failed = status === undefined || status >= 400);

    const exception = observation.error === undefined ? 'none' : errorName(observation.error);
    observation.tags = tags.of(call.method, call.origin.hostname, status, exception);
    if (!observation.recording) return;
    const attributes = conventionalAttributes(call);
    if (failed) attributes['error.type'] = errorTypeOf(status, observation.error);
    observation.attributes = Object.assign(
      attributes,
      observation.attributes,
      hook && attempt('tracing.httpAttributes.client', () => hook(toOutgoingCall(call))),
    );
  };
}

function conventionalAttributes(call: HttpClientCall): Attributes {
  const { method, target, path, origin, response, peer, version } = call;
  const query = queryOf(target);
  return Object.assign(methodAttributes(method), {
    'http.response.status_code': response?.status,
    'server.address': origin.hostname.replace(/^\[|\]$/g, ''),
    'server.port': portOf(origin),
    'network.peer.address': peer?.address,
    'network.peer.port': peer?.port,
    'network.protocol.version': version,
    'url.full': origin.origin + path + (query ? `?${redactQuery(query)}` : ''),
  });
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
