import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';

export const CONNECTIONS = 32;
const MILLISECONDS = { us: 0.001, ms: 1, s: 1000 };

export function requireWrk() {
  if (!spawnSync('wrk', ['--version']).error) return;
  throw new Error('The load comes from wrk. Get it with `apt install wrk` or `brew install wrk`.');
}

/** Sends requests as fast as they are answered. Any that fails stops the benchmark. */
export async function load(url, seconds) {
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout=30s', '--latency', url];
  const { stdout } = await promisify(execFile)('wrk', args);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const [, p99, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout);
  return {
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]),
    p99Ms: Number(p99) * MILLISECONDS[unit],
  };
}
