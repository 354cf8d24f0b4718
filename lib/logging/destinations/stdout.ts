import { writeSync } from 'node:fs';
import { warnThrottled } from '../../runtime/failures.js';
import type { Losses } from '../../runtime/losses.js';
import { isClusterWorker } from '../../runtime/workers/workers.js';
import { countLines, type Destination, NEWLINE } from './batch-writer.js';

const MAX_QUEUED_BYTES = 16 * 2 ** 20;
const RETRY_MS = 5;
/** How long the end of an app or of the process waits for a slow reader. */
const DRAIN_TIMEOUT_MS = 5000;
/** Linux's `PIPE_BUF`: a longer write to a full pipe may be cut into by another process's. */
const ATOMIC_BYTES = 4096;

/**
 * Writes to the descriptor itself. What `process.stdout` queues for a full pipe has no limit, and
 * is lost at `process.exit()`.
 */
export class Stdout implements Destination {
  private readonly queue: Buffer[] = [];
  private queuedBytes = 0;
  private retry: NodeJS.Timeout | undefined;
  /** Set when that wait ran out, so that each later line does not wait all over again. */
  private gaveUp = false;
  /** The workers of a cluster all write to their primary's stdout. */
  private readonly isShared = isClusterWorker();

  constructor(
    private readonly losses: Losses,
    // Reading `process.stdout` is also what makes Node put a pipe in non-blocking mode.
    private readonly stream: NodeJS.WriteStream & { fd: number } = process.stdout,
  ) {}

  write(lines: string): void {
    if (this.queuedBytes + this.stream.writableLength > MAX_QUEUED_BYTES) this.drain();
    if (this.queuedBytes + this.stream.writableLength > MAX_QUEUED_BYTES) {
      this.losses.report('logs', 'queue-full', countLines(lines));
      warnThrottled(
        'stdout',
        'Nothing is reading stdout fast enough, so log lines are being dropped. ' +
          'Check the process that collects them, or raise logging.level',
      );
    } else if (this.needsStream()) {
      this.writeToStream(lines);
    } else {
      const bytes = Buffer.from(lines);
      // A small Buffer is a slice of a shared pool, all of which it would keep from being freed.
      this.queue.push(this.queue.length > 0 ? Buffer.from(new Uint8Array(bytes).buffer) : bytes);
      this.queuedBytes += bytes.length;
      this.pump();
    }
  }

  finish(): void {
    clearTimeout(this.retry);
    this.retry = undefined;
    if (this.drain() || this.gaveUp) return;
    const deadline = performance.now() + DRAIN_TIMEOUT_MS;
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    while (!this.drain() && performance.now() < deadline) Atomics.wait(sleeper, 0, 0, 1);
    this.gaveUp = this.queue.length > 0;
  }

  /**
   * A worker has no descriptor, a terminal needs Node's conversions on Windows, and PM2 and test
   * runners replace `write` to see the output.
   */
  private needsStream(): boolean {
    const { stream } = this;
    return stream.fd === undefined || stream.isTTY || Object.hasOwn(stream, 'write');
  }

  private writeToStream(lines: string): void {
    try {
      this.stream.write(lines, (error) => {
        if (!error) return;
        this.lose(lines);
        // The stream is about to emit the same error, which would end the process.
        if (this.stream.listenerCount('error') === 0) this.stream.once('error', () => {});
      });
    } catch {
      this.lose(lines);
    }
  }

  private pump(): void {
    if (this.drain()) return;
    this.retry ??= setTimeout(() => {
      this.retry = undefined;
      this.pump();
    }, RETRY_MS).unref();
  }

  /** Writes as much as the reader takes without waiting. Returns whether that was everything. */
  private drain(): boolean {
    for (let next = this.queue[0]; next; next = this.queue[0]) {
      let done = next.length;
      try {
        done = writeSync(this.stream.fd, this.isShared ? atomicPartOf(next) : next);
        this.gaveUp = false;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return false;
        this.lose(next);
      }
      this.queuedBytes -= done;
      if (done < next.length) this.queue[0] = next.subarray(done);
      else this.queue.shift();
    }
    return true;
  }

  private lose(lines: Buffer | string): void {
    this.losses.report('logs', 'write-failed', countLines(lines));
  }
}

/** The first lines, as many as a pipe takes whole. Nothing can be done for one that is longer. */
function atomicPartOf(lines: Buffer): Buffer {
  const end = lines.lastIndexOf(NEWLINE, ATOMIC_BYTES - 1) + 1 || lines.indexOf(NEWLINE) + 1;
  return lines.subarray(0, end || lines.length);
}
