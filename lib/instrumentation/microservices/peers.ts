import type { Peer } from '../work/outbound.js';

/** The options in which Nest's clients are told where to connect. */
export interface PeerOptions {
  readonly host?: string;
  readonly port?: number;
  readonly url?: unknown;
  readonly urls?: unknown;
  readonly servers?: unknown;
  readonly client?: { readonly brokers?: unknown };
}

/** The servers or brokers that a client talks to. One that cannot be told has an empty host. */
export function peersOf({
  host = 'localhost',
  port,
  url,
  urls,
  servers,
  client,
}: PeerOptions): Peer[] {
  return [url ?? urls ?? servers ?? client?.brokers ?? { host, port }].flat().map(toPeer);
}

function toPeer(given: unknown): Peer {
  if (typeof given === 'string' && given.startsWith('unix:'))
    return { host: 'localhost', address: given };
  // gRPC writes `dns:///host:port`; most others have a scheme, or none at all.
  const parts =
    typeof given === 'string'
      ? URL.parse(`tcp://${given.replace(/^(dns:\/*|[a-z][\w+.-]*:\/\/)/i, '')}`)
      : (given as { hostname?: string; host?: string; port?: number } | null);
  const host = (parts?.hostname ?? parts?.host ?? '').toLowerCase();
  return { host, address: parts?.port ? `${host}:${parts.port}` : host };
}
