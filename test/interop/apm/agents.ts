import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startNode } from '../../e2e/support/process.js';
import { waitUntil } from '../../e2e/support/wait.js';
import { cacheDirectory } from '../support/tools.js';

const SOURCE = join(import.meta.dirname, 'agents');

/** Installs the vendors' agents outside the checkout, once for each lockfile. Returns the folder. */
export async function installAgents(): Promise<string> {
  const lockfile = readFileSync(join(SOURCE, 'package-lock.json'));
  const key = createHash('sha256').update(lockfile).digest('hex').slice(0, 16);
  const directory = cacheDirectory(join('apm-agents', key));
  const marker = join(directory, 'installed');
  if (existsSync(marker)) return directory;

  for (const name of ['package.json', 'package-lock.json'])
    cpSync(join(SOURCE, name), join(directory, name));
  const args = ['ci', '--prefix', directory, '--ignore-scripts', '--no-audit', '--no-fund'];
  await promisify(execFile)('npm', args, { cwd: directory });
  writeFileSync(marker, '');
  return directory;
}

/** Starts the small app under an agent. `env` must point all of the agent's channels at loopback. */
export async function startAgentApp(agent: 'skywalking' | 'pinpoint', env: NodeJS.ProcessEnv) {
  // Run from there, so that it finds the pinned packages and none of the checkout's.
  const main = join(await installAgents(), 'app.cjs');
  cpSync(join(SOURCE, 'app.cjs'), main);
  const app = startNode([main], { ...env, AGENT: agent });
  const url: string = await waitUntil(() => {
    if (app.child.exitCode !== null) throw new Error(app.output.stdout + app.output.stderr);
    return /"url":"(.+?)"/.exec(app.output.stdout)?.[1];
  }, 120_000);
  return { ...app, url };
}
