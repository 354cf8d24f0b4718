import { maskUrlSecrets } from '../../config/secrets.js';
import type { Losses } from '../../context/losses.js';
import { untraced } from '../../context/untraced.js';
import type { BatchSettings } from './export.options.js';
import type { Sender } from './span-sender.js';

/** What a queue holds, where that is not single spans. */
export interface Cargo<Item> {
  readonly signal: 'spans' | 'logs';
  /** In the unit of the queue's limits. */
  sizeOf(item: Item): number;
  /** How many spans or lines are lost with it. */
  countOf(item: Item): number;
}

const SPANS: Cargo<unknown> = { signal: 'spans', sizeOf: () => 1, countOf: () => 1 };

/** Batches items for one back end. Each has its own queue, so a slow one holds up no other. */
export class ExportQueue<Item> {
  private waiting: Item[] = [];
  private size = 0;
  private timer: NodeJS.Timeout | undefined;
  private sending: Promise<void> | undefined;
  private state: 'open' | 'flushing' | 'closed' = 'open';
  private readonly batchSize: number;

  constructor(
    private readonly sender: Sender<Item>,
    private readonly settings: BatchSettings,
    private readonly losses: Losses,
    private readonly cargo: Cargo<Item> = SPANS,
  ) {
    this.batchSize = Math.min(settings.maxSize, settings.maxQueueSize);
  }

  get name(): string {
    return this.sender.name;
  }

  push(item: Item): void {
    const { cargo, settings } = this;
    if (this.state === 'closed') {
      return this.losses.report(cargo.signal, 'shutdown', cargo.countOf(item));
    }
    if (this.size >= settings.maxQueueSize) {
      const why = `its queue of ${settings.maxQueueSize} is full`;
      return this.lose(cargo.countOf(item), 'queue-full', why);
    }
    this.waiting.push(item);
    this.size += cargo.sizeOf(item);
    this.schedule();
  }

  /** Sends all that waits, and gives up at the first failure. */
  async flush(): Promise<void> {
    this.state = 'flushing';
    clearTimeout(this.timer);
    while (this.sending || this.waiting.length > 0) await (this.sending ?? this.send());
    this.state = 'closed';
    await untraced(() => this.sender.close?.());
  }

  /** Counts what a flush that ran out of time has left, and lets it send no more. */
  abandon(): void {
    this.state = 'closed';
    this.loseWaiting('shutdown', 'the app shut down first');
  }

  private schedule(): void {
    if (this.sending || this.state !== 'open' || this.waiting.length === 0) return;
    if (this.size >= this.batchSize) void this.send();
    // Untraced, so that the timer does not hold on to the context of the request that set it.
    else this.timer ??= untraced(() => setTimeout(() => this.send(), this.settings.delay).unref());
  }

  private send(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const batch = this.take(this.batchSize);
    return (this.sending = untraced(() => this.deliver(batch)));
  }

  /** The oldest items that fit in `room`, and always one, since none can be split. */
  private take(room: number): Item[] {
    let count = 0;
    for (const item of this.waiting) {
      const size = this.cargo.sizeOf(item);
      if ((room -= size) < 0 && count > 0) break;
      this.size -= size;
      count++;
    }
    return this.waiting.splice(0, count);
  }

  private async deliver(batch: Item[]): Promise<void> {
    try {
      // Encoding waits until the call that ended the last span has returned.
      await Promise.resolve();
      const rejection = await this.sender.send(batch);
      if (rejection) this.lose(rejection.count, 'rejected', rejection.why);
    } catch (error) {
      this.lose(this.countOf(batch), 'export-failed', describeFailure(error));
      if (this.state === 'flushing') this.loseWaiting('export-failed', describeFailure(error));
    }
    this.sending = undefined;
    this.schedule();
  }

  private loseWaiting(reason: string, why: string): void {
    const count = this.countOf(this.take(Infinity));
    if (count > 0) this.lose(count, reason, why);
  }

  private countOf(items: Item[]): number {
    return items.reduce((sum, item) => sum + this.cargo.countOf(item), 0);
  }

  private lose(count: number, reason: string, why: string): void {
    this.losses.reportUndelivered(this.cargo.signal, this.name, reason, { count, why });
  }
}

/** `fetch` keeps the useful part in the cause, and a refused connection may have only a code. */
export function describeFailure(error: unknown): string {
  if (!(error instanceof Error)) return 'the export failed';
  // A timeout, whose code says nothing.
  if (error instanceof DOMException) return error.message;
  const { code } = error as { code?: string | number };
  const text = error.message.includes(String(code)) ? [error.message] : [code, error.message];
  const own = maskUrlSecrets(text.filter(Boolean).join(' '));
  return error.cause instanceof Error ? `${own} (${error.cause.message})` : own;
}
