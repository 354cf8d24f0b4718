import { attempt } from '../../../runtime/failures.js';
import { trackConnection } from '../connections.js';
import { type DatabaseCall, waitFor } from '../database-call.js';
import type { ConnectionKind, Driver, LoadedDriver, Method, QueryKind, Server } from '../driver.js';
import { isInWork, startQuery, startWait } from '../queries.js';
import { isStockWrapped } from '../wrap.js';
import { type Document, mongoStatement, opensEndlessCursor } from './mongodb-commands.js';

/** A client's options, which its pools have too. */
interface Options {
  readonly srvHost?: string;
  readonly hosts: readonly { host?: string; port?: number; socketPath?: string }[];
  readonly dbName?: string;
  readonly maxPoolSize?: number;
}

interface Client {
  readonly options: Options;
  readonly readPreference: unknown;
  readonly topology?: Topology;
  connect(): unknown;
  db(): { command(command: Document, options: object): Promise<unknown> };
}

interface Topology {
  readonly client?: Client;
  readonly description: { readonly hasDataBearingServers: boolean };
  readonly s: { options: Options; servers: Map<string, { pool?: Pool; s: { pool: Pool } }> };
  isDestroyed(): boolean;
  lastHello(): { maxWireVersion?: number };
  selectServer(): unknown;
}

interface Pool {
  readonly options: Options;
  readonly availableConnectionCount: number;
  readonly currentCheckedOutCount: number;
  readonly waitQueueSize: number;
  checkOut(): unknown;
}

interface Connection {
  /** `host:port`. */
  readonly address: string;
  command(): unknown;
}

type CommandArgs = [namespace: { db: string }, command: Document, options?: { session?: object }];

/** A reply. From version 6.6 on, some are read from their bytes only on demand. */
interface Reply {
  readonly writeErrors?: Document[];
  has?(field: string): boolean;
  toObject?(): Reply;
}

/** The sessions of change streams and tailable cursors. */
const endless = new WeakSet<object>();

function serverOf({ options: { srvHost, hosts, dbName } }: { options: Options }): Server {
  const [{ host, port, socketPath } = {}] = hosts;
  const address = srvHost ? { host: srvHost } : { host: host ?? socketPath, port };
  return { ...address, database: dbName };
}

const CLIENTS: ConnectionKind<Client> = {
  system: 'mongodb',
  server: serverOf,
  // A command would connect it again.
  isClosed: ({ topology }) => !topology || topology.isDestroyed(),
  ping: (client) => client.db().command({ ping: 1 }, { readPreference: client.readPreference }),
  details: ({ topology }) => ({ maxWireVersion: topology?.lastHello().maxWireVersion }),
  /** There is a pool for each server. */
  pool({ topology, options: { maxPoolSize } }) {
    const pools = [...(topology?.s.servers.values() ?? [])].map((one) => one.pool ?? one.s.pool);
    const sum = (read: (pool: Pool) => number) => pools.reduce((all, pool) => all + read(pool), 0);
    return {
      active: sum((pool) => pool.currentCheckedOutCount),
      idle: sum((pool) => pool.availableConnectionCount),
      pending: sum((pool) => pool.waitQueueSize),
      max: maxPoolSize ? maxPoolSize * Math.max(1, pools.length) : undefined,
    };
  },
};

const WAITS = { system: 'mongodb', server: serverOf } as const;

/** Its command events need the option `monitorCommands`, and copy every command and reply. */
export const mongodbDriver: Driver = {
  name: 'mongodb',
  majors: [4, 7],
  files: ['lib/index.js'],
  instrument(loaded) {
    observeCommands(loaded);
    observeClients(loaded);
  },
};

function prototypeIn<Shape>({ load }: LoadedDriver, file: string, name: string): Shape {
  return (load(file) as Record<string, { prototype: Shape }>)[name]!.prototype;
}

function observeCommands(loaded: LoadedDriver): void {
  const { MongoServerError } = loaded.exports as { MongoServerError: new (from: object) => Error };
  const connections = prototypeIn<Connection>(loaded, './cmap/connection', 'Connection');
  const queries: QueryKind<[Connection, CommandArgs], CommandArgs> = {
    system: 'mongodb',
    statement([, command, { session } = {}]) {
      if (session && opensEndlessCursor(command)) endless.add(session);
      const statement = mongoStatement(command);
      if (statement?.operation !== 'getMore' || !session || !endless.has(session)) return statement;
      return isInWork() ? { ...statement, blocking: true } : undefined;
    },
    server([{ address }, [{ db }]]) {
      const [, host = address, port] = /^\[?(.*?)\]?:(\d+)$/.exec(address) ?? [];
      return { host, port: Number(port) || undefined, database: db };
    },
    hasStockSpan: () => isStockWrapped(Reflect.get(connections, 'command')),
  };

  /** A write that fails is answered as a command that went well. */
  function endWith(call: DatabaseCall, reply: Reply | undefined): void {
    const failure = attempt('Reading a reply of MongoDB', () => {
      const isLazy = typeof reply?.has === 'function' && reply.has('writeErrors');
      const first = (isLazy ? reply.toObject?.() : reply)?.writeErrors?.[0];
      return first && new MongoServerError(first);
    });
    call.end(failure);
  }

  // From version 6.4 on, a function in the callback's place is the class of the reply.
  const takesCallback = /^([45]|6\.[0-3])\./.test(loaded.version);
  loaded.wrap(connections, 'command', (command) => {
    return function (...args) {
      const call = startQuery(queries, [this, args as CommandArgs], args as CommandArgs);
      if (!call) return command.apply(this, args);
      if (takesCallback) {
        const callback = call.callback(args[3] as Method);
        args[3] = (error: unknown, reply?: Reply) => {
          if (!error) endWith(call, reply);
          return callback(error, reply);
        };
        return command.apply(this, args);
      }
      const replied = (command.apply(this, args) as Promise<Reply>).then((reply) => {
        endWith(call, reply);
        return reply;
      });
      return call.promise(replied);
    };
  });
}

function observeClients(loaded: LoadedDriver): void {
  const { wrap, onHeld } = loaded;
  const clients = prototypeIn<Client>(loaded, './mongo_client', 'MongoClient');
  onHeld(clients, (client) => trackConnection(CLIENTS, client));

  wrap(prototypeIn<Topology>(loaded, './sdam/topology', 'Topology'), 'selectServer', (select) => {
    return function (...args) {
      const client =
        this.client ?? (args[1] as { session?: Topology } | undefined)?.session?.client;
      if (client) trackConnection(CLIENTS, client);
      // While no server is there, this is where a request spends its time.
      const wait = this.description.hasDataBearingServers ? undefined : startWait(WAITS, this.s);
      return waitFor(wait, select, this, args);
    };
  });
  wrap(
    prototypeIn<Pool>(loaded, './cmap/connection_pool', 'ConnectionPool'),
    'checkOut',
    (checkOut) => {
      return function (...args) {
        const isFree = this.availableConnectionCount > this.waitQueueSize;
        return waitFor(isFree ? undefined : startWait(WAITS, this), checkOut, this, args);
      };
    },
  );
}
