import { hostname } from 'node:os';
import { type Attributes, SpanKind } from '@opentelemetry/api';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { firstOf } from '../../../support/as-text.js';
import { NODE } from '../pinpoint-caller.js';
import { isOutbound } from './call-tree.js';

// Pinpoint's service types, which decide how it draws a call. It has none for calls in general,
// so those take the one of its Node agent's HTTP client.
export const NODE_METHOD = 1401;
const [UNKNOWN_DATABASE, REMOTE_CALL, GRPC] = [2051, 9056, 9160];
export const [MONGO, REDIS] = [2651, 8200];
const STORES = new Map([
  ['mysql', 2101],
  ['mariadb', 2151],
  ['mssql', 2201],
  ['microsoft.sql_server', 2201],
  ['oracle', 2301],
  ['oracle.db', 2301],
  ['postgresql', 2501],
  ['cassandra', 2601],
  ['mongodb', MONGO],
  ['memcached', 8050],
  ['redis', REDIS],
]);
const QUEUES = new Map([
  ['rabbitmq', 8300],
  ['mqtt', 8501],
  ['kafka', 8660],
]);

/** Names and addresses become keys in the collector's storage. */
const MAX_NAME_LENGTH = 256;

/** Where a span's work goes. */
export interface Target {
  readonly serviceType: number;
  /** The name of its node on the server map, unless a callee says that it has this address. */
  readonly destinationId: string;
  readonly endPoint: string | undefined;
  /** A database, which reports no span of its own. */
  readonly isTerminal?: boolean;
}

/** Where an entry's work came from. */
export interface Origin {
  readonly serviceType: number;
  readonly endPoint: string;
  readonly remoteAddr: string | undefined;
  /** For a message, what its sender has as the `destinationId`. */
  readonly channel: string | undefined;
  readonly isQueue: boolean;
}

/** @param peer The address that the callee was told it was called at. */
export function targetOf(span: ReadableSpan, peer: string | undefined): Target | undefined {
  const { attributes } = span;
  const address = addressIn(attributes);
  const store = isOutbound(span) && nameIn(attributes, 'db.system.name', 'db.system');
  if (store) {
    const serviceType = STORES.get(store) ?? UNKNOWN_DATABASE;
    // Redis numbers its databases, and the agents draw them all as one.
    const name = serviceType === REDIS ? 'REDIS' : nameIn(attributes, 'db.namespace', 'db.name');
    return { serviceType, destinationId: name ?? store, endPoint: address, isTerminal: true };
  }

  const endPoint = peer?.slice(0, MAX_NAME_LENGTH) ?? address;
  const channel = isOutbound(span) ? channelIn(attributes) : undefined;
  const destinationId = channel?.name ?? (isOutbound(span) || peer ? endPoint : undefined);
  if (!destinationId) return undefined;
  const isGrpc = nameIn(attributes, 'rpc.system.name', 'rpc.system') === 'grpc';
  return { serviceType: channel?.type ?? (isGrpc ? GRPC : REMOTE_CALL), destinationId, endPoint };
}

export function originOf({ kind, attributes }: ReadableSpan): Origin {
  const isInbound = kind === SpanKind.SERVER || kind === SpanKind.CONSUMER;
  const channel = isInbound ? channelIn(attributes) : undefined;
  const address = isInbound ? addressIn(attributes) : undefined;
  const client = isInbound
    ? nameIn(attributes, 'client.address', 'network.peer.address')
    : undefined;
  return {
    serviceType: channel?.type ?? NODE,
    endPoint: (channel ? undefined : address) ?? hostname(),
    // The collector cannot draw a queue without its broker's address.
    remoteAddr: channel ? (address ?? channel.name) : client,
    channel: channel?.name,
    isQueue: channel?.type !== undefined,
  };
}

/** A broker that Pinpoint has no type for is left off the map: the sender calls the receiver. */
function channelIn(attributes: Attributes): { name: string; type?: number } | undefined {
  const system = nameIn(attributes, 'messaging.system');
  if (!system || system === 'tcp') return undefined;
  const name = nameIn(attributes, 'messaging.destination.name', 'messaging.destination') ?? system;
  const type = QUEUES.get(system);
  return type ? { name, type } : { name: `${system}:${name}` };
}

function addressIn(attributes: Attributes): string | undefined {
  const host = nameIn(attributes, 'server.address', 'net.peer.name');
  const port = nameIn(attributes, 'server.port', 'net.peer.port');
  return host && port ? `${host.includes(':') ? `[${host}]` : host}:${port}` : host;
}

const nameIn = (attributes: Attributes, ...keys: string[]) =>
  textIn(attributes, keys, MAX_NAME_LENGTH);

/** The first of the attributes that is there. Stock instrumentations use the older names. */
export function textIn(attributes: Attributes, keys: string[], limit: number): string | undefined {
  return firstOf(attributes, keys)?.slice(0, limit) || undefined;
}
