import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { parseLines } from './app.js';

export type TestProcess = ReturnType<typeof startProcess>;

/** Starts a program and keeps its output. Disposing of it ends it. */
export function startProcess(command: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => (output.stderr += text));
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal }));

  function stop(signal: NodeJS.Signals = 'SIGTERM') {
    child.kill(signal);
    return exited;
  }
  return {
    child,
    output,
    exited,
    stop,
    logs: () => parseLines(output.stdout),
    [Symbol.asyncDispose]: () => stop().then(() => {}),
  };
}

export const startNode = (args: string[], env?: NodeJS.ProcessEnv) =>
  startProcess(process.execPath, args, env);
