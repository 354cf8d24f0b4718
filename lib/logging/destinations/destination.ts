/** Somewhere that lines are written to. Its methods never throw. */
export interface Destination {
  /** Takes whole lines. What it cannot deliver, it counts as lost. */
  write(lines: Buffer): void;
  /** Delivers what is still queued, and lets go of what it holds. A later write still works. */
  finish(): void;
}

export const NEWLINE = 0x0a;

export function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
