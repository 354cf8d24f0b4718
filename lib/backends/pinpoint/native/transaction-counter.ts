import { context } from '@opentelemetry/api';
import { spanIdsOf } from '../../../context/span-ids.js';
import type { ActiveObservation, ObservationHandler } from '../../../observation/observation.js';
import { inboundTraceOf } from '../../../tracing/propagation/trace-format.js';
import { isFlagged } from '../../../tracing/sampling/sampler.js';
import type { PinpointSettings } from '../pinpoint.options.js';
import type { PAgentStat } from './messages.js';

/** Pinpoint's usual histogram: work that has run for up to 1, 3 or 5 seconds, or longer. */
const HISTOGRAM = { type: 2, bounds: [1000, 3000, 5000, Infinity] };
/** Work that is never stopped must not pile up. */
const MAX_ACTIVE = 10_000;

const noneYet = () => ({
  sampledNewCount: 0,
  sampledContinuationCount: 0,
  unsampledNewCount: 0,
  unsampledContinuationCount: 0,
});

/** Counts and times an app's requests, messages and jobs, whether or not they are sampled. */
export class TransactionCounter implements ObservationHandler {
  readonly ignoresRoutine = true;
  private readonly starts = new WeakMap<ActiveObservation, { at: number }>();
  private readonly active = new Set<{ at: number }>();
  private counts = noneYet();
  private times = { count: 0, total: 0, max: 0 };

  onStart(observation: ActiveObservation): void {
    const outer = observation.init.parent ?? context.active();
    const parent = spanIdsOf(outer);
    const { ignored, foreign } = observation.spanRequest;
    // A query outside any trace is neither a part of a transaction nor one itself.
    if (ignored || (parent ? !parent.isRemote : foreign)) return;

    const { span } = observation;
    const decision = span && isFlagged(span.spanContext()) ? 'sampled' : 'unsampled';
    // An agent sends its decision against a trace without ids.
    const source = (parent ?? inboundTraceOf(outer)) ? 'Continuation' : 'New';
    this.counts[`${decision}${source}Count`]++;
    const start = { at: observation.startedAt };
    this.starts.set(observation, start);
    this.active.add(start);
    if (this.active.size > MAX_ACTIVE) this.active.delete(this.active.values().next().value!);
  }

  onStop(observation: ActiveObservation): void {
    const start = this.starts.get(observation);
    if (!start) return;
    this.active.delete(start);
    if (observation.discarded) return;
    const { times } = this;
    times.count++;
    times.total += observation.durationMs;
    times.max = Math.max(times.max, observation.durationMs);
  }

  /** What has happened since the last reading, and what is running now. */
  read(): PAgentStat {
    const { counts, times } = this;
    this.counts = noneYet();
    this.times = { count: 0, total: 0, max: 0 };

    const now = performance.now();
    const activeTraceCount = HISTOGRAM.bounds.map(() => 0);
    for (const { at } of this.active) {
      activeTraceCount[HISTOGRAM.bounds.findIndex((bound) => now - at <= bound)]!++;
    }
    return {
      transaction: counts,
      responseTime: {
        avg: Math.round(times.total / (times.count || 1)),
        max: Math.round(times.max),
      },
      activeTrace: { histogram: { histogramSchemaType: HISTOGRAM.type, activeTraceCount } },
    };
  }
}

const counters = new WeakMap<PinpointSettings, TransactionCounter>();

/** The app's one counter, which its observations fill and its exporter reads. */
export function transactionCounterOf(settings: PinpointSettings): TransactionCounter {
  if (!counters.has(settings)) counters.set(settings, new TransactionCounter());
  return counters.get(settings)!;
}
