import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../e2e/support/network.js';
import { startProcess } from '../../e2e/support/process.js';
import { waitUntil } from '../../e2e/support/wait.js';

interface Launch {
  command: string;
  args: string[];
  env?: NodeJS.ProcessEnv;
}

const START_TIMEOUT_MS = 300_000;

/** Starts a server on a free port, from a throwaway folder, and waits until it takes connections. */
export async function startLoopbackServer(
  name: string,
  prepare: (port: number, directory: string) => Launch | Promise<Launch>,
) {
  const port = await freePort();
  const directory = mkdtempSync(join(tmpdir(), `actuator-${name}-`));
  let server: ReturnType<typeof startProcess> | undefined;

  async function stop() {
    // Its data is thrown away, so there is nothing to shut down in order.
    await server?.stop('SIGKILL');
    rmSync(directory, { recursive: true, force: true });
  }

  try {
    const { command, args, env } = await prepare(port, directory);
    const { child, output } = (server = startProcess(command, args, env));
    await waitUntil(() => {
      if (child.exitCode === null) return accepts(port);
      throw new Error(`${name} did not start:\n${output.stdout}${output.stderr}`);
    }, START_TIMEOUT_MS);
    return { port, output, stop, [Symbol.asyncDispose]: stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('connect', () => resolve(!!socket.destroy())).on('error', () => resolve(false));
  });
}
