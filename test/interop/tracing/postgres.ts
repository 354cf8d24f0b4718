import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { waitUntil } from '../../e2e/support/wait.js';
import { startLoopbackServer } from '../support/loopback-server.js';
import { requireTool } from '../support/tools.js';

const DEBIAN_HOME = '/usr/lib/postgresql';

/** Starts a throwaway cluster on loopback, and gives the variables that point `pg` at it. */
export async function startPostgres() {
  const versions = existsSync(DEBIAN_HOME) ? readdirSync(DEBIAN_HOME) : [];
  const folders = versions.map((version) => join(DEBIAN_HOME, version, 'bin'));
  const initdb = requireTool('initdb', 'postgresql', folders);

  const server = await startLoopbackServer('postgres', (port, directory) => {
    const launch = asUnprivileged(directory);
    const init = launch(initdb, ['-D', directory, '-U', 'test', '--auth=trust', '--no-sync']);
    execFileSync(init.command, init.args, { cwd: directory });
    const listen = ['-h', '127.0.0.1', '-p', String(port), '-k', directory];
    return launch(join(dirname(initdb), 'postgres'), ['-D', directory, ...listen]);
  });
  await waitUntil(() => server.output.stderr.includes('ready to accept connections'));
  const env = {
    PGHOST: '127.0.0.1',
    PGPORT: `${server.port}`,
    PGUSER: 'test',
    PGDATABASE: 'postgres',
  };
  return { ...server, env };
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
