import { context, trace } from '@opentelemetry/api';
import type { LogRecordExporter } from '@opentelemetry/sdk-logs';
import type { OtlpSettings } from '../../config/otlp.options.js';
import { attempt, warnRarely } from '../../context/failures.js';
import type { Losses } from '../../context/losses.js';
import { createOtlpExporter, exportBatch } from '../../context/otlp-exporter.js';
import { resourceOf } from '../../context/resource.js';
import type { Shutdown } from '../../context/shutdown.js';
import { untraced } from '../../context/untraced.js';
import type { LogOutput } from '../log-output.js';
import { type QueuedLine, toOtlpRecords } from './otlp-record.js';

const INTERVAL_MS = 1000;
const MAX_QUEUED_LENGTH = 8 * 2 ** 20;
/** Even at three bytes a character, well under the 4 MB that a gRPC server takes by default. */
const BATCH_LENGTH = 256 * 1024;

/** Sends an app's lines to a collector, one batch at a time, from a bounded queue. */
export class OtlpLogExport {
  private readonly queue: QueuedLine[] = [];
  private queuedLength = 0;
  private closing = false;
  private sending: Promise<void> | undefined;
  /** Loaded by the first export, so that the boot does not wait for it. */
  private exporter: Promise<LogRecordExporter> | undefined;

  constructor(
    private readonly settings: OtlpSettings,
    private readonly output: LogOutput,
    private readonly losses: Losses,
    shutdown: Shutdown,
  ) {
    const subscription = output.written$.subscribe(({ json }) => this.add(json));
    const timer = setInterval(() => void this.send(), INTERVAL_MS).unref();
    shutdown.onFlush('logs', async () => {
      this.closing = true;
      await this.send();
    });
    shutdown.onRelease(() => {
      clearInterval(timer);
      subscription.unsubscribe();
      const abandoned = this.take(Infinity).length;
      if (abandoned > 0) losses.report('logs', 'export-failed', abandoned);
      void attempt('Closing the log exporter', async () => (await this.exporter)?.shutdown());
    });
  }

  private add(json: string): void {
    if (this.queuedLength >= MAX_QUEUED_LENGTH) return this.losses.report('logs', 'queue-full');
    this.queue.push({ json, traceFlags: trace.getSpanContext(context.active())?.traceFlags ?? 0 });
    const wasShort = this.queuedLength < BATCH_LENGTH;
    this.queuedLength += json.length;
    if (wasShort && this.queuedLength >= BATCH_LENGTH) void this.send();
  }

  /** Starts sending, unless that is under way. It stops at the first failure, and never rejects. */
  private send(): Promise<void> | undefined {
    if (this.queue.length === 0) return this.sending;
    return (this.sending ??= untraced(() => this.sendBatches()).finally(
      () => (this.sending = undefined),
    ));
  }

  private async sendBatches(): Promise<void> {
    // What arrives meanwhile waits for a full batch or the timer, or each line would be a request.
    do {
      const batch = this.take(BATCH_LENGTH);
      try {
        await this.export(batch);
      } catch (error) {
        this.losses.report('logs', 'export-failed', batch.length);
        return warnRarely('logs over OTLP', 'Log lines could not be sent over OTLP', error);
      }
    } while (this.queuedLength >= (this.closing ? 1 : BATCH_LENGTH));
  }

  private take(length: number): QueuedLine[] {
    const left = this.queuedLength - length;
    let count = 0;
    while (count < this.queue.length && this.queuedLength > left) {
      this.queuedLength -= this.queue[count++]!.json.length;
    }
    return this.queue.splice(0, count);
  }

  private async export(batch: QueuedLine[]): Promise<void> {
    const exporter = await (this.exporter ??= createExporter(this.settings));
    const records = toOtlpRecords(batch, await resourceOf(this.output.service));
    const rejection = await exportBatch(exporter, records);
    if (rejection) this.losses.reportUndelivered('logs', 'OTLP', 'rejected', rejection);
  }
}

function createExporter(settings: OtlpSettings): Promise<LogRecordExporter> {
  return createOtlpExporter<LogRecordExporter>('logs', settings, {
    http: async (config) =>
      new (await import('@opentelemetry/exporter-logs-otlp-proto')).OTLPLogExporter(config),
    'http-json': async (config) =>
      new (await import('@opentelemetry/exporter-logs-otlp-http')).OTLPLogExporter(config),
    grpc: async (config) =>
      new (await import('@opentelemetry/exporter-logs-otlp-grpc')).OTLPLogExporter(config),
  });
}
