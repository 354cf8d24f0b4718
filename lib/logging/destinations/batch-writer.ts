import { atEndOfTurn, endTurn } from '../../runtime/end-of-turn.js';
import { SharedResource } from '../../runtime/shared-resource.js';

/** Somewhere that lines are written to. Its methods never throw. */
export interface Destination {
  /** Takes whole lines. What it cannot deliver, it counts as lost. */
  write(lines: string): void;
  /** Delivers what is still queued, and lets go of what it holds. A later write still works. */
  finish(): void;
}

export const NEWLINE = 0x0a;

export function countLines(lines: Buffer | string): number {
  let count = 0;
  for (let at = lines.indexOf('\n'); at >= 0; at = lines.indexOf('\n', at + 1)) count++;
  return count;
}

/** A turn that logs more than this writes as it goes. */
const MAX_BATCH_LENGTH = 32_768;

const openWriters = new Set<BatchWriter>();

/** `exit` also follows `process.exit()` and an uncaught exception. */
const exitHook = new SharedResource(() => {
  const closeAll = () => {
    endTurn();
    for (const writer of openWriters) writer.close();
  };
  process.on('exit', closeAll);
  return () => process.off('exit', closeAll);
});

/** Gathers the lines of one turn of the event loop into one write. */
export class BatchWriter {
  private batch = '';
  private closed = false;
  private readonly releaseExitHook = exitHook.acquire();

  constructor(private readonly destination: Destination) {
    openWriters.add(this);
  }

  write(line: string, urgent: boolean): void {
    const isFirst = this.batch === '';
    this.batch += line;
    if (urgent || this.closed || this.batch.length >= MAX_BATCH_LENGTH) this.flush();
    else if (isFirst) atEndOfTurn('writes', this.flush);
  }

  readonly flush = (): void => {
    // Taken first, because a destination that fails logs a warning.
    const { batch } = this;
    this.batch = '';
    if (batch !== '') this.destination.write(batch);
    if (this.closed) this.destination.finish();
  };

  /** Delivers everything. From here on each line is written before its call returns. */
  close(): void {
    this.closed = true;
    this.flush();
    if (openWriters.delete(this)) this.releaseExitHook();
  }
}
