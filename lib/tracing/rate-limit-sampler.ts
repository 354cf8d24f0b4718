import { type Sampler, SamplingDecision, type SamplingResult } from '@opentelemetry/sdk-trace';

/** Samples up to a number of traces in each second. */
export class RateLimitSampler implements Sampler {
  private second = 0;
  private taken = 0;

  constructor(private readonly perSecond: number) {}

  shouldSample(): SamplingResult {
    const second = Math.floor(performance.now() / 1000);
    if (second !== this.second) [this.second, this.taken] = [second, 0];
    const sampled = this.taken++ < this.perSecond;
    return {
      decision: sampled ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD,
    };
  }

  toString(): string {
    return `RateLimit{${this.perSecond}}`;
  }
}
