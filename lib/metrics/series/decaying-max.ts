const SLOTS = 3;
const SLOT_MS = 60_000;

/** The largest sample of the last two to three minutes, as Micrometer reports it. */
export class DecayingMax {
  private current = 0;
  private previous = 0;
  private oldest = 0;
  private slotEnd = 0;

  record(value: number, now: number): void {
    if (now >= this.slotEnd) this.advance(now);
    if (value > this.current) this.current = value;
  }

  read(now: number): number {
    if (now >= this.slotEnd) this.advance(now);
    return Math.max(this.current, this.previous, this.oldest);
  }

  private advance(now: number): void {
    const elapsed = Math.floor((now - this.slotEnd) / SLOT_MS) + 1;
    this.slotEnd += elapsed * SLOT_MS;
    for (let step = Math.min(elapsed, SLOTS); step > 0; step--) {
      this.oldest = this.previous;
      this.previous = this.current;
      this.current = 0;
    }
  }
}
