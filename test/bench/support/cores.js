import { spawn, spawnSync } from 'node:child_process';

/** The cores that this process may use, where `taskset` is there to tell. */
function allowedCores() {
  const { stdout } = spawnSync('taskset', ['-cp', String(process.pid)], { encoding: 'utf8' });
  const ranges = stdout?.match(/: ([\d,-]+)/)?.[1].split(',') ?? [];
  return ranges.flatMap((range) => range.split('-'));
}

const cores = allowedCores();
export const isPinned = cores.length >= 2;

/** Moves this process, and so the load and the sink, off the core that is measured. */
export function leaveMeasuredCore() {
  if (isPinned) spawnSync('taskset', ['-acp', cores[0], String(process.pid)]);
}

/** Starts one of `processes/` on the measured core, with its settings as JSON. */
export function spawnMeasured(script, settings, nodeFlags = []) {
  const path = `${import.meta.dirname}/../processes/${script}`;
  const node = [process.execPath, ...nodeFlags, path, JSON.stringify(settings)];
  const [command, ...args] = isPinned ? ['taskset', '-c', cores.at(-1), ...node] : node;
  const child = spawn(command, args, {
    // No OTEL_* or LOG_* variable of the caller's may change what a contender does.
    env: { PATH: process.env.PATH, NODE_ENV: 'production' },
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  child.on('exit', (code, signal) => {
    process.off('exit', kill);
    if (code !== 0) console.error(`${script} ${args.at(-1)} ended with ${signal ?? code}`);
  });
  return child;
}

/** The next message of a child, which must not end first. */
export function replyOf(child) {
  return new Promise((resolve, reject) => {
    const fail = (code) => reject(new Error(`${child.spawnargs.join(' ')} ended with ${code}`));
    child.once('close', fail);
    child.once('message', (message) => {
      child.off('close', fail);
      resolve(message);
    });
  });
}
