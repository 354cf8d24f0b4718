import { availableParallelism, release, type, userInfo } from 'node:os';
import { getHeapStatistics } from 'node:v8';

export const osInfo = () => ({ name: type(), version: release(), arch: process.arch });

export function runtimeInfo() {
  const { node, v8, openssl } = process.versions;
  return { name: 'Node.js', version: node, v8, openssl };
}

/** The command line and the environment are left out, since they may hold secrets. */
export function processInfo() {
  const heap = getHeapStatistics();
  const { timeZone, locale } = Intl.DateTimeFormat().resolvedOptions();
  return {
    pid: process.pid,
    parentPid: process.ppid,
    owner: owner(),
    cpus: availableParallelism(),
    // -1 is the JVM's word for a size that is not defined.
    memory: {
      heap: {
        init: -1,
        used: heap.used_heap_size,
        committed: heap.total_heap_size,
        max: heap.heap_size_limit,
      },
      nonHeap: {
        init: -1,
        used: heap.external_memory,
        committed: Math.max(heap.external_memory, process.memoryUsage.rss() - heap.total_heap_size),
        max: -1,
      },
    },
    uptime: `PT${process.uptime().toFixed(3)}S`,
    startTime: new Date(performance.timeOrigin),
    currentTime: new Date(),
    timezone: timeZone,
    locale,
    workingDirectory: process.cwd(),
  };
}

/** A container may run under a user id that has no name. */
function owner(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}
