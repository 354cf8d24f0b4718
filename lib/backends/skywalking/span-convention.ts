import { type Attributes, SpanKind } from '@opentelemetry/api';
import { firstOf } from '../../support/as-text.js';

/** How the OAP is to read a span. Component ids are from its `component-libraries.yml`. */
export interface Convention {
  readonly spanLayer: 'Unknown' | 'Database' | 'RPCFramework' | 'Http' | 'MQ' | 'Cache';
  readonly componentId: number;
  /** The tags that the OAP indexes or analyses, each with the attributes it is made from. */
  readonly renames: Readonly<Record<string, readonly string[]>>;
  /** What to call the peer when its address is not known. */
  readonly system?: string;
}

const [UNKNOWN, HTTP_CLIENT, GRPC, HTTP_SERVER, RPC] = [0, 2, 23, 49, 50];
const STORES = new Map([
  ['mysql', 5],
  ['redis', 7],
  ['mongodb', 9],
  ['memcached', 20],
  ['postgresql', 22],
  ['sqlite', 31],
]);
const CACHES = ['redis', 'memcached'];
/** As a producer, and as a consumer. */
const BROKERS = new Map([
  ['kafka', [40, 41]],
  ['rabbitmq', [52, 53]],
  ['nats', [132, 132]],
  ['redis', [7, 7]],
]);
const QUEUE_SYSTEMS = ['rabbitmq', 'bullmq', 'bull'];

// Stock instrumentations use OpenTelemetry's older names, some of which are SkyWalking's too.
const DB_SYSTEM = ['db.system.name', 'db.system'];
const DESTINATION = ['messaging.destination.name', 'messaging.destination'];
const HTTP_TAGS = {
  'http.method': ['http.request.method', 'http.method'],
  'http.status_code': ['http.response.status_code'],
  'http.url': ['url.full'],
};
const DATABASE_TAGS = {
  'db.type': DB_SYSTEM,
  'db.instance': ['db.namespace', 'db.name'],
  'db.statement': ['db.query.text'],
};
const CACHE_TAGS = { 'cache.type': DB_SYSTEM, 'cache.cmd': ['db.operation.name'] };
const RPC_TAGS = { 'rpc.status_code': ['grpc.status_code', 'rpc.response.status_code'] };

const PLAIN: Convention = { spanLayer: 'Unknown', componentId: UNKNOWN, renames: {} };

export function conventionOf(kind: SpanKind, attributes: Attributes): Convention {
  if (kind === SpanKind.INTERNAL) return PLAIN;
  const inbound = kind === SpanKind.SERVER || kind === SpanKind.CONSUMER;

  const store = firstOf(attributes, DB_SYSTEM);
  if (store) {
    const found = { componentId: STORES.get(store) ?? UNKNOWN, system: store };
    return CACHES.includes(store)
      ? { ...found, spanLayer: 'Cache', renames: CACHE_TAGS }
      : { ...found, spanLayer: 'Database', renames: DATABASE_TAGS };
  }

  // A request through a broker is `MQ` too, or the OAP would take the broker for the callee.
  const system = firstOf(attributes, ['messaging.system']);
  if (system && system !== 'tcp') {
    const componentId = BROKERS.get(system)?.[Number(inbound)] ?? UNKNOWN;
    const tag = QUEUE_SYSTEMS.includes(system) ? 'mq.queue' : 'mq.topic';
    return { spanLayer: 'MQ', componentId, renames: { [tag]: DESTINATION }, system };
  }

  const rpc = system ?? firstOf(attributes, ['rpc.system', 'rpc.system.name']);
  if (rpc) {
    const componentId = rpc === 'grpc' ? GRPC : RPC;
    return { spanLayer: 'RPCFramework', componentId, renames: RPC_TAGS };
  }

  if (!firstOf(attributes, HTTP_TAGS['http.method'])) return PLAIN;
  const componentId = inbound ? HTTP_SERVER : HTTP_CLIENT;
  return { spanLayer: 'Http', componentId, renames: HTTP_TAGS };
}
