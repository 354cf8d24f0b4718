import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { MongoClient } from 'mongodb';
import { freePort } from '../../e2e/support/network.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { startLoopbackServer } from './loopback-server.js';
import { cacheDirectory, findTool, requireTool } from './tools.js';

export { startRedis } from './brokers.js';

const POSTGRES_HOME = '/usr/lib/postgresql';

/** Starts a throwaway cluster. `url`, or the variables in `env`, point a client at it. */
export async function startPostgres() {
  const versions = existsSync(POSTGRES_HOME) ? readdirSync(POSTGRES_HOME) : [];
  const folders = versions.map((version) => join(POSTGRES_HOME, version, 'bin'));
  const initdb = requireTool('initdb', 'postgresql', folders);

  const server = await startLoopbackServer('postgres', (port, directory) => {
    const launch = asUnprivileged(directory);
    const init = launch(initdb, ['-D', directory, '-U', 'test', '--auth=trust', '--no-sync']);
    execFileSync(init.command, init.args, { cwd: directory });
    const listen = ['-h', '127.0.0.1', '-p', String(port), '-k', directory];
    return {
      ...launch(join(dirname(initdb), 'postgres'), ['-D', directory, '-F', ...listen]),
      isReady: (printed) => printed.includes('ready to accept connections'),
      // On SIGTERM it would wait for its clients to leave.
      haltSignal: 'SIGINT',
    };
  });
  const env = {
    PGHOST: '127.0.0.1',
    PGPORT: `${server.port}`,
    PGUSER: 'test',
    PGDATABASE: 'postgres',
  };
  return { ...server, env, url: `postgres://test@127.0.0.1:${server.port}/postgres` };
}

/** PostgreSQL refuses to run as root, so root runs it as the account that its package made. */
function asUnprivileged(directory: string) {
  if (process.getuid?.() !== 0) return (command: string, args: string[]) => ({ command, args });
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres']));
  chownSync(directory, id('-u'), id('-g'));
  const account = ['--reuid=postgres', '--regid=postgres', '--clear-groups'];
  return (command: string, args: string[]) => ({
    command: requireTool('setpriv', 'util-linux'),
    args: [...account, command, ...args],
  });
}

/** Starts MariaDB with the database `test`, and the user `root` without a password. */
export async function startMariaDb() {
  const server = await startLoopbackServer('mariadb', (port, directory) => {
    const common = [
      '--no-defaults',
      `--datadir=${directory}`,
      `--user=${userInfo().username}`,
      '--innodb-log-file-size=8M',
      '--innodb-flush-log-at-trx-commit=0',
    ];
    const install = requireTool('mariadb-install-db', 'mariadb-server');
    execFileSync(install, [...common, '--auth-root-authentication-method=normal'], {
      stdio: 'pipe',
    });
    const listen = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${directory}/socket`];
    return {
      command: requireTool('mariadbd', 'mariadb-server'),
      args: [...common, ...listen, '--character-set-server=utf8mb4'],
      isReady: (printed) => printed.includes('ready for connections'),
    };
  });
  return { ...server, url: `mysql://root@127.0.0.1:${server.port}/test` };
}

/** Starts a Redis cluster whose one node has all the slots. */
export async function startRedisCluster() {
  const server = await startRedisWith(
    `cluster-enabled yes\ncluster-port ${await freePort()}\ncluster-announce-ip 127.0.0.1`,
  );
  const address = ['-h', '127.0.0.1', '-p', String(server.port)];
  const cluster = (...args: string[]) =>
    execFileSync(requireTool('redis-cli', 'redis-tools'), [...address, 'cluster', ...args]);
  cluster('addslotsrange', '0', '16383');
  await waitUntil(() => cluster('info').includes('cluster_state:ok'));
  return server;
}

/** Starts a sentinel that knows the Redis on this port under this name. */
export const startRedisSentinel = (name: string, port: number) =>
  startRedisWith(`sentinel monitor ${name} 127.0.0.1 ${port} 1`, '--sentinel');

function startRedisWith(settings: string, ...flags: string[]) {
  return startLoopbackServer('redis', (port, directory) => {
    const config = join(directory, 'redis.conf');
    writeFileSync(config, `bind 127.0.0.1\nport ${port}\ndir ${directory}\n${settings}\n`);
    return { command: requireTool('redis-server', 'redis-server'), args: [config, ...flags] };
  });
}

/** Starts MongoDB as a replica set of one, since a standalone server has no transactions. */
export async function startMongoDb() {
  const server = await startLoopbackServer('mongodb', (port, directory) => ({
    command: findTool('mongod') ?? mongodFromCondaForge(),
    args: [
      ['--bind_ip', '127.0.0.1', '--port', String(port), '--nounixsocket', '--quiet'],
      ['--dbpath', directory, '--replSet', 'test', '--wiredTigerCacheSizeGB', '0.25'],
      ['--setParameter', 'diagnosticDataCollectionEnabled=false'],
      ['--setParameter', 'shutdownTimeoutMillisForSignaledShutdown=0'],
    ].flat(),
    isReady: () => becomesPrimary(`127.0.0.1:${port}`),
  }));
  return { ...server, url: `mongodb://127.0.0.1:${server.port}/test?replicaSet=test` };
}

async function becomesPrimary(host: string): Promise<boolean> {
  await using client = new MongoClient(`mongodb://${host}`, { directConnection: true });
  const admin = client.db('admin');
  const { isWritablePrimary, setName } = await admin.command({ hello: 1 });
  const replSetInitiate = { _id: 'test', members: [{ _id: 0, host }] };
  // Refused by a server that has been through this, and has yet to read its configuration.
  if (!setName) await admin.command({ replSetInitiate }).catch(() => {});
  return isWritablePrimary === true;
}

/** Debian has no MongoDB. */
function mongodFromCondaForge(): string {
  const prefix = join(cacheDirectory('mongodb'), 'env');
  const mongod = join(prefix, 'bin', 'mongod');
  if (existsSync(mongod)) return mongod;
  const micromamba = findTool('micromamba');
  if (!micromamba) {
    throw new Error('mongod is missing. Put it on the PATH, or install micromamba to fetch it.');
  }
  const channel = ['--override-channels', '-c', 'conda-forge'];
  try {
    execFileSync(micromamba, ['create', '-y', '-q', '-p', prefix, ...channel, 'mongodb=8']);
  } catch (error) {
    rmSync(prefix, { recursive: true, force: true });
    throw error;
  }
  return mongod;
}
