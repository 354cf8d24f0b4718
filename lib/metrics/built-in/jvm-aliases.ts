import { getHeapStatistics, type HeapInfo } from 'node:v8';
import type { MeterRegistry } from '../meter-registry.js';
import type { GcPause } from './gc-pauses.js';

/** The JVM's own way to say that a pool has no limit. */
const NO_LIMIT = -1;

const POOLS = [
  {
    tags: { area: 'heap', id: 'V8 heap' },
    used: (heap: HeapInfo) => heap.used_heap_size,
    committed: (heap: HeapInfo) => heap.total_heap_size,
    max: (heap: HeapInfo) => heap.heap_size_limit,
  },
  {
    tags: { area: 'nonheap', id: 'V8 external' },
    used: (heap: HeapInfo) => heap.external_memory,
    committed: (heap: HeapInfo) => heap.external_memory,
    max: () => NO_LIMIT,
  },
];

/**
 * Publishes Node's memory under the JVM's names, and returns the listener that does the same for
 * pauses. Classes and daemon threads have no counterpart, so their meters are left out.
 */
export function addJvmAliases(meters: MeterRegistry): (pause: GcPause) => void {
  for (const pool of POOLS) {
    for (const measure of ['used', 'committed', 'max'] as const) {
      meters.gauge(`jvm.memory.${measure}`, () => pool[measure](getHeapStatistics()), {
        description: `Memory of V8: ${measure}`,
        baseUnit: 'bytes',
        tags: pool.tags,
      });
    }
  }
  meters.gauge('jvm.buffer.memory.used', () => process.memoryUsage().arrayBuffers, {
    description: 'Memory of Buffers and ArrayBuffers',
    baseUnit: 'bytes',
    tags: { id: 'direct' },
  });

  const pauses = (kind: GcPause['kind'], forced: boolean) =>
    meters.timer('jvm.gc.pause', {
      description: 'Pauses of the garbage collector',
      tags: { gc: 'V8', action: `end of ${kind} GC`, cause: forced ? 'forced' : 'automatic' },
    });
  // Spring Boot Admin looks for the name once, which may be before the first pause.
  pauses('minor', false);
  return ({ kind, forced, durationMs }) => pauses(kind, forced).record(durationMs);
}
