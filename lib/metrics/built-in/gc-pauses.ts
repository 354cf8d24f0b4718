import { constants, type PerformanceEntry, PerformanceObserver } from 'node:perf_hooks';

export const GC_KINDS = ['minor', 'major', 'incremental', 'weakcb'] as const;

export interface GcPause {
  readonly kind: (typeof GC_KINDS)[number];
  /** Asked for, as by `global.gc()`, rather than started by V8. */
  readonly forced: boolean;
  readonly durationMs: number;
}

const KINDS = new Map<number, GcPause['kind']>([
  [constants.NODE_PERFORMANCE_GC_MAJOR, 'major'],
  [constants.NODE_PERFORMANCE_GC_INCREMENTAL, 'incremental'],
  [constants.NODE_PERFORMANCE_GC_WEAKCB, 'weakcb'],
]);

type GcEntry = PerformanceEntry & { detail: { kind: number; flags: number } };

/** Reports each pause of the garbage collector. Returns the function that stops. */
export function watchGcPauses(listener: (pause: GcPause) => void): () => void {
  const observer = new PerformanceObserver((list) => {
    for (const { detail, duration } of list.getEntries() as GcEntry[]) {
      listener({
        // V8 has more than one collector for young objects.
        kind: KINDS.get(detail.kind) ?? 'minor',
        forced: (detail.flags & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED) !== 0,
        durationMs: duration,
      });
    }
  });
  observer.observe({ entryTypes: ['gc'] });
  return () => observer.disconnect();
}
