import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { maskUrlSecrets } from '../../config/secrets.js';
import { warnRarely } from '../../context/failures.js';
import type { Losses } from '../../context/losses.js';
import { untraced } from '../../context/untraced.js';
import type { BatchSettings } from './export.options.js';
import type { SpanSender } from './span-sender.js';

/** Batches spans for one back end. Each has its own queue, so a slow one holds up no other. */
export class SpanQueue {
  private waiting: ReadableSpan[] = [];
  private timer: NodeJS.Timeout | undefined;
  private sending: Promise<void> | undefined;
  private state: 'open' | 'flushing' | 'closed' = 'open';
  private readonly batchSize: number;

  constructor(
    private readonly sender: SpanSender,
    private readonly settings: BatchSettings,
    private readonly losses: Losses,
  ) {
    this.batchSize = Math.min(settings.maxSize, settings.maxQueueSize);
  }

  push(span: ReadableSpan): void {
    if (this.state === 'closed') return this.losses.report('spans', 'shutdown');
    if (this.waiting.length >= this.settings.maxQueueSize) {
      return this.lose(1, 'queue-full', `its queue of ${this.settings.maxQueueSize} is full`);
    }
    this.waiting.push(span);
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
    if (this.waiting.length >= this.batchSize) void this.send();
    // Untraced, so that the timer does not hold on to the context of the request that set it.
    else this.timer ??= untraced(() => setTimeout(() => this.send(), this.settings.delay).unref());
  }

  private send(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const batch = this.waiting.splice(0, this.batchSize);
    return (this.sending = untraced(() => this.deliver(batch)));
  }

  private async deliver(batch: ReadableSpan[]): Promise<void> {
    try {
      // Encoding waits until the call that ended the last span has returned.
      await Promise.resolve();
      await this.sender.send(batch);
    } catch (error) {
      this.lose(batch.length, 'export-failed', describe(error));
      if (this.state === 'flushing') this.loseWaiting('export-failed', describe(error));
    }
    this.sending = undefined;
    this.schedule();
  }

  private loseWaiting(reason: string, why: string): void {
    const { length } = this.waiting;
    this.waiting = [];
    if (length > 0) this.lose(length, reason, why);
  }

  private lose(count: number, reason: string, why: string): void {
    const { name } = this.sender;
    this.losses.report('spans', reason, count);
    warnRarely(`spans ${name} ${reason}`, `Spans for ${name} were dropped: ${why}`);
  }
}

/** `fetch` keeps the useful part in the cause, and a refused connection may have only a code. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return 'the export failed';
  const { code } = error as { code?: string | number };
  const text = error.message.includes(String(code)) ? [error.message] : [code, error.message];
  const own = maskUrlSecrets(text.filter(Boolean).join(' '));
  return error.cause instanceof Error ? `${own} (${error.cause.message})` : own;
}
