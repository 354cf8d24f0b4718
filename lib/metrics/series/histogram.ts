import { type Span, TraceFlags } from '@opentelemetry/api';
import type { Bucket } from '../meter-snapshot.js';

interface TracedSample {
  readonly traceId: string;
  readonly spanId: string;
  readonly value: number;
  readonly at: number;
}

/** Counts samples by upper bound, and keeps each bucket's latest sample from a sampled trace. */
export class Histogram {
  private readonly counts: number[];
  private readonly traced: (TracedSample | undefined)[] = [];

  constructor(
    private readonly bounds: readonly number[],
    private readonly reportedBounds: readonly number[],
  ) {
    this.counts = [...bounds, Infinity].map(() => 0);
  }

  record(value: number, span: Span | undefined): void {
    const { bounds } = this;
    let index = 0;
    while (index < bounds.length && value > bounds[index]!) index++;
    this.counts[index]!++;

    if (!span?.isRecording()) return;
    const { traceId, spanId, traceFlags } = span.spanContext();
    if (traceFlags & TraceFlags.SAMPLED) {
      this.traced[index] = { traceId, spanId, value, at: Date.now() };
    }
  }

  /** @param perUnit How many of the recorded units make one of the reported unit. */
  read(perUnit: number): Bucket[] {
    let count = 0;
    return this.counts.map((own, index) => {
      const sample = this.traced[index];
      return {
        le: this.reportedBounds[index] ?? Infinity,
        count: (count += own),
        exemplar: sample && {
          labels: { span_id: sample.spanId, trace_id: sample.traceId },
          value: sample.value / perUnit,
          timestamp: sample.at / 1000,
        },
      };
    });
  }
}
