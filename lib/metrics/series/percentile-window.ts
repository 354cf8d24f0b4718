const SLOTS = 3;
const SLOT_MS = 20_000;

/** Each bin is 2% wider than the one before, so its middle is within 1% of all that it holds. */
const GROWTH = 1.02;
const LOG_GROWTH = Math.log(GROWTH);

/** Bounds a slot at about 3,000 bins. */
const SMALLEST = 1e-9;
const LARGEST = 1e18;

function binOf(value: number): number {
  if (value < SMALLEST) return -Infinity;
  return Math.ceil(Math.log(Math.min(value, LARGEST)) / LOG_GROWTH);
}

const middleOf = (bin: number) => (2 * GROWTH ** bin) / (GROWTH + 1);

/** Estimates percentiles of the samples of the last 40 to 60 seconds. */
export class PercentileWindow {
  /** Counts by bin, oldest slot first. */
  private slots: { index: number; bins: Map<number, number> }[] = [];

  constructor(readonly percentiles: readonly number[]) {}

  record(value: number, now: number): void {
    const index = Math.floor(now / SLOT_MS);
    let slot = this.slots.at(-1);
    if (slot?.index !== index) {
      slot = { index, bins: new Map() };
      this.slots = [...this.slots.slice(1 - SLOTS), slot];
    }
    const bin = binOf(value);
    slot.bins.set(bin, (slot.bins.get(bin) ?? 0) + 1);
  }

  /** One value for each percentile; zeros when there was no sample. */
  read(now: number): number[] {
    const bins = this.slots
      .filter(({ index }) => index > Math.floor(now / SLOT_MS) - SLOTS)
      .flatMap((slot) => [...slot.bins])
      .sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
    const total = bins.reduce((sum, [, count]) => sum + count, 0);

    return this.percentiles.map((percentile) => {
      let rank = Math.max(1, Math.ceil(percentile * total));
      const found = bins.find(([, count]) => (rank -= count) <= 0);
      return found ? middleOf(found[0]) : 0;
    });
  }
}
