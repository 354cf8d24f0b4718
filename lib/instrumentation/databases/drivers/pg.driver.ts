import type { EventEmitter } from 'node:events';
import { context } from '@opentelemetry/api';
import { trackConnection } from '../connections.js';
import { type DatabaseCall, inCallersContext, waitFor } from '../database-call.js';
import type { ConnectionKind, Driver, LoadedDriver, Method, QueryKind, Server } from '../driver.js';
import { isPooled, lendToPools } from '../orm-pools.js';
import { startQuery, startWait } from '../queries.js';
import { POSTGRESQL } from '../sql/dialects.js';
import { StatementCache } from '../sql/statement-cache.js';
import { isStockWrapped, withoutFrame, wrapMethod } from '../wrap.js';

interface Client extends EventEmitter, Server {
  readonly readyForQuery?: boolean;
  readonly _connected?: boolean;
  readonly _ending?: boolean;
  readonly _queryable?: boolean;
  readonly connection?: { readonly parsedStatements?: Record<string, string> };
  /** Only a pool's clients have it. */
  release?(discard?: boolean): void;
  connect(): unknown;
  query(text: string): Promise<unknown>;
}

interface Pool extends EventEmitter {
  readonly Client: new (options: object) => Client;
  readonly options: { readonly max?: number; readonly log?: unknown };
  readonly Promise: unknown;
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  readonly ending: boolean;
  connect(): Promise<Client>;
  query(): unknown;
}

/** A query's options, or an object that runs itself, such as a cursor or a stream. */
interface QueryConfig {
  readonly text?: string;
  readonly name?: string;
  readonly cursor?: QueryConfig;
  readonly submit?: unknown;
  readonly callback?: unknown;
}

const statements = new StatementCache(POSTGRESQL);
const poolServers = new WeakMap<Pool, Server>();

/**
 * The query that `pool.query` has in hand, while it asks for a client and again while it sends it,
 * if its callback is going to do no more than settle a promise. That callback needs no context,
 * and a switch of context is the dearest step of observing a query.
 */
let promised: unknown;

const serverOf = ({ host, port, database }: Client): Server => ({ host, port, database });

/** An app may have put a library's in the global's place. */
const NativePromise: unknown = (async () => {})().constructor;

const isFunction = (value: unknown) => typeof value === 'function';

/** An empty query takes no snapshot and works in a failed transaction, so it disturbs none. */
const PING = ';';

const CLIENTS: ConnectionKind<Client> = {
  system: 'postgresql',
  server: serverOf,
  isClosed: (client) =>
    !client._connected || !!client._ending || !!client.release || isPooled(client),
  isLost: (client) => client._queryable === false,
  // One that is busy has not lost its server, as far as anyone knows.
  ping: (client) => (client.readyForQuery || !client._queryable) && client.query(PING),
};

const POOLS: ConnectionKind<Pool> = {
  system: 'postgresql',
  server(pool) {
    if (!poolServers.has(pool)) {
      // Only a client knows what the URL, the variables and the defaults come to. It does not
      // connect, but it would call a `stream` function, such as Cloud SQL's, and that one does.
      poolServers.set(pool, serverOf(new pool.Client({ ...pool.options, stream: undefined })));
    }
    return poolServers.get(pool)!;
  },
  isClosed: (pool) => pool.ending,
  pool: ({ totalCount, idleCount, waitingCount, options }) => ({
    active: totalCount - idleCount,
    idle: idleCount,
    pending: waitingCount,
    max: options.max,
  }),
  async ping(pool) {
    const client = await pool.connect();
    // An error that nobody listens to ends the process, so a ping must leave no client that could
    // raise one: neither while we hold it, nor idle in a pool without a listener.
    const ignore = () => {};
    let discard = true;
    try {
      await client.on('error', ignore).query(PING);
      discard = pool.listenerCount('error') === 0;
    } finally {
      client.release!(discard);
      client.off('error', ignore);
    }
  },
};

export const pgDriver: Driver = {
  name: 'pg',
  majors: [8, 8],
  files: ['lib/index.js'],
  instrument: observeClients,
};

/** pg's pool is a package of its own, which an app may also use directly. */
export const pgPoolDriver: Driver = {
  name: 'pg-pool',
  majors: [3, 3],
  files: ['index.js'],
  instrument: observePools,
};

function observeClients({ exports, wrap, onHeld }: LoadedDriver): void {
  const { prototype } = (exports as { Client: { prototype: Client } }).Client;
  const queries: QueryKind<Client, string | QueryConfig | undefined> = {
    system: 'postgresql',
    server: serverOf,
    statement(config, { connection }) {
      if (typeof config !== 'object') return statements.get(config);
      const text = config?.text ?? config?.cursor?.text;
      return statements.get(text ?? connection?.parsedStatements?.[config?.name ?? '']);
    },
    stockChannels: ['orchestrion:pg:query'],
    hasStockSpan: () => isStockWrapped((prototype as { query: unknown }).query),
  };

  lendToPools(prototype, CLIENTS);
  onHeld(prototype, (client) => trackConnection(CLIENTS, client));
  wrap(prototype, 'connect', (connect) => {
    return function (...args) {
      if (typeof args[0] === 'function') args[0] = inCallersContext(args[0]);
      return connect.apply(this, args);
    };
  });
  wrap(prototype, 'query', (query) => {
    return function observed(...args) {
      const isPromised = promised !== undefined && promised === args[0];
      promised = undefined;
      if (!isPromised) trackConnection(CLIENTS, this);
      const call = startQuery(queries, this, args[0]);
      if (!call) return query.apply(this, args);
      const isFollowed = follow(call, args, isPromised);
      try {
        const result = query.apply(this, args);
        return isFollowed ? result : call.promise(result as Promise<unknown>);
      } catch (error) {
        call.end(error);
        throw withoutFrame(error, observed);
      }
    };
  });
}

/** Ends the call with the query's callback or events. Returns `false` if it is to have a promise. */
function follow(call: DatabaseCall, args: unknown[], isPromised: boolean): boolean {
  const config = args[0] as QueryConfig;
  if (typeof config.submit === 'function') return followSubmittable(call, config);
  const at = args.findLastIndex(isFunction);
  if (at > 0) {
    const callback = args[at] as Method;
    args[at] = isPromised ? call.settler(callback) : call.callback(callback);
  } else if (typeof config.callback === 'function') {
    // A copy, since the app may use its options again. They may be of a class with getters.
    const copy = Object.create(Object.getPrototypeOf(config) as object | null) as object;
    args[0] = Object.assign(copy, config, { callback: call.callback(config.callback as Method) });
  } else return false;
  return true;
}

/** Through the methods that the client calls. A listener would swallow an unhandled `error`. */
function followSubmittable(call: DatabaseCall, submittable: object): true {
  const hook = (key: string, ends?: (args: unknown[]) => void) =>
    key in submittable
      ? wrapMethod(submittable, key, (original) => {
          return function (this: unknown, ...args: unknown[]) {
            ends?.(args);
            return context.with(call.caller, original, this, ...args);
          };
        })
      : undefined;
  const end = (error?: unknown) => {
    for (const undo of hooks) undo?.();
    call.end(error);
  };
  const hooks = [
    hook('handleDataRow'),
    hook('handlePortalSuspended'),
    hook('handleError', ([error]) => end(error)),
    hook('handleReadyForQuery', () => end()),
  ];
  return true;
}

function observePools({ exports, wrap, onHeld }: LoadedDriver): void {
  const { prototype } = exports as { prototype: Pool };
  onHeld(prototype, (pool) => trackConnection(POOLS, pool));
  wrap(prototype, 'query', (query) => {
    return function (...args) {
      return promising(callsApp(this, args) ? undefined : args[0], query, this, args);
    };
  });
  wrap(prototype, 'connect', (connect) => {
    return function (...args) {
      const query = promised;
      trackConnection(POOLS, this);
      const wait = this.idleCount > this.waitingCount ? undefined : startWait(POOLS, this);
      const use: unknown = args[0];
      if (query === undefined || !isFunction(use)) return waitFor(wait, connect, this, args);
      const send: Method = (...given) => promising(query, use as Method, undefined, given);
      return connect.call(this, wait ? wait.callback(send) : inCallersContext(send));
    };
  });
}

/** Whether code of the app's runs in the pool's callback, or takes its context from there. */
function callsApp(pool: Pool, args: unknown[]): boolean {
  const isHeard = pool.listenerCount('release') > 0 || pool.options.log !== undefined;
  return isHeard || pool.Promise !== NativePromise || args.some(isFunction);
}

function promising(query: unknown, method: Method, self: unknown, args: unknown[]): unknown {
  promised = query;
  try {
    return method.apply(self, args);
  } finally {
    promised = undefined;
  }
}
