import type { SamplingRate } from './sampling.options.js';

/** Builds the decision for a rate. Each has a budget of its own. */
export function deciderOf({ probability = 1, perSecond }: SamplingRate): () => boolean {
  const byChance = () => Math.random() < probability;
  if (perSecond === undefined) return byChance;
  const withinRate = tokenBucket(perSecond);
  return probability === 1 ? withinRate : () => byChance() && withinRate();
}

/** Refills evenly, so that under load the samples are not all from the start of each second. */
function tokenBucket(perSecond: number): () => boolean {
  const capacity = perSecond === 0 ? 0 : Math.max(1, perSecond);
  let tokens = capacity;
  let refilledAt = performance.now();
  return () => {
    if (capacity === Infinity) return true;
    const now = performance.now();
    tokens = Math.min(capacity, tokens + ((now - refilledAt) * perSecond) / 1000);
    refilledAt = now;
    if (tokens < 1) return false;
    tokens--;
    return true;
  };
}
