const SLOTS = 3;
const SLOT_MS = 60_000;

/** The largest sample of the last two to three minutes, as Micrometer reports it. */
export class DecayingMax {
  private readonly slots = new Float64Array(SLOTS);
  private minute = 0;

  record(value: number, now = performance.now()): void {
    this.advance(now);
    const slot = this.minute % SLOTS;
    if (value > this.slots[slot]!) this.slots[slot] = value;
  }

  read(now = performance.now()): number {
    this.advance(now);
    return Math.max(...this.slots);
  }

  private advance(now: number): void {
    const minute = Math.floor(now / SLOT_MS);
    for (let stale = Math.max(this.minute + 1, minute - SLOTS + 1); stale <= minute; stale++) {
      this.slots[stale % SLOTS] = 0;
    }
    this.minute = minute;
  }
}
