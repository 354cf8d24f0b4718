import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';

const CONNECTIONS = 32;
const MILLISECONDS = { us: 0.001, ms: 1, s: 1000, m: 60_000 };
/** Ends a load that nobody stops. */
const LONGEST_SECONDS = 3600;

export function requireWrk() {
  if (!spawnSync('wrk', ['--version']).error) return;
  throw new Error('The load comes from wrk. Get it with `apt install wrk` or `brew install wrk`.');
}

/** Sends requests as fast as they are answered. Any that fails stops the benchmark. */
export const load = (url, seconds) => resultOf(runWrk(url, seconds));

/** The same, until the function that it returns is called. */
export function startLoad(url) {
  const run = runWrk(url, LONGEST_SECONDS);
  return () => {
    run.child.kill('SIGINT');
    return resultOf(run);
  };
}

function runWrk(url, seconds) {
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '--timeout=30s', '--latency', url];
  const run = promisify(execFile)('wrk', args);
  const kill = () => run.child.kill('SIGKILL');
  process.on('exit', kill);
  run.child.on('exit', () => process.off('exit', kill));
  return run;
}

async function resultOf(run) {
  const { stdout } = await run;
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  const [, p99, unit] = /99%\s+([\d.]+)(\w+)/.exec(stdout);
  return {
    perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]),
    p99Ms: Number(p99) * MILLISECONDS[unit],
  };
}
