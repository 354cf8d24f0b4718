/** Readers that come sooner share the last value, as a very short period is mostly noise. */
const SHORTEST_PERIOD_MS = 1000;

/** Builds a reader of how much one rising total grew per unit of another, since the last reading. */
export function shareSinceLastRead(
  read: () => readonly [part: number, whole: number],
): () => number | undefined {
  let [lastPart, lastWhole] = [0, 0];
  let readAt = -Infinity;
  let share: number | undefined;
  return () => {
    const now = performance.now();
    if (now - readAt < SHORTEST_PERIOD_MS) return share;
    const [part, whole] = read();
    if (whole > lastWhole)
      share = Math.min(1, Math.max(0, (part - lastPart) / (whole - lastWhole)));
    [lastPart, lastWhole, readAt] = [part, whole, now];
    return share;
  };
}
