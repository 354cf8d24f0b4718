import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from 'node:worker_threads';
import { findAppManifest } from '../../config/app-manifest.js';
import { InvalidOptionsError } from '../../config/resolve-options.js';
import { attempt, describeFailure } from '../../runtime/failures.js';
import { Losses } from '../../runtime/losses.js';
import { errorName } from '../../support/errors.js';
import { untraced } from '../../support/untraced.js';
import { LEVEL_VALUES, LOG_LEVELS, type LogLevel } from '../log-level.js';
import type { TransportSettings } from '../logging.options.js';
import { countLines, type Destination } from './batch-writer.js';
import { TRANSPORT_WORKER } from './transport-worker.js';

const MAX_QUEUED_BYTES = 16 * 2 ** 20;
/** A transport that buffers without a limit ends its own thread, and not the process. */
const MAX_HEAP_MB = 256;
const RESTART_AFTER_MS = 5000;
const EXIT_TIMEOUT_MS = 5000;

/** What pino tells a transport that asks, such as `pino-opentelemetry-transport`. */
const PINO_CONFIG = {
  levels: {
    values: LEVEL_VALUES,
    labels: Object.fromEntries(LOG_LEVELS.map((level) => [LEVEL_VALUES[level], level])),
  },
  messageKey: 'msg',
  errorKey: 'err',
};

interface Thread {
  readonly worker: Worker;
  readonly port: MessagePort;
  readonly closed: Int32Array;
  /** The batches that the transport has not taken yet, oldest first. */
  readonly waiting: { readonly bytes: number; readonly lines: number }[];
  waitingBytes: number;
  taken: number;
}

/** Transports expect pino's own level and time, which are numbers. */
export function pinoLine(json: string): string {
  return json.replace(
    /^{"level":"(\w+)","time":"([^"]+)"/,
    (_, level: LogLevel, time: string) =>
      `{"level":${LEVEL_VALUES[level]},"time":${Date.parse(time)}`,
  );
}

/**
 * Feeds a pino transport in a worker thread. `pino.transport` queues without a limit for one that
 * stalls, blocks the app while one closes, and does not say what was lost.
 */
export class Transport implements Destination {
  private readonly url: string;
  private thread: Thread | undefined;
  private restartAt = 0;
  private isEnding = false;

  constructor(
    private readonly settings: TransportSettings,
    private readonly losses: Losses,
  ) {
    this.url = resolveTarget(settings.target);
    try {
      this.thread = this.start();
    } catch (error) {
      throw new InvalidOptionsError(
        `logging.transport.options of '${settings.target}' must be plain data (${errorName(error)})`,
      );
    }
  }

  write(batch: string): void {
    const lines = countLines(batch);
    if (this.isEnding) return this.losses.report('logs', 'shutdown', lines);
    if (performance.now() >= this.restartAt)
      this.thread ??= attempt('Starting a transport', () => this.start());
    const { thread } = this;
    if (!thread) return this.losses.report('logs', 'write-failed', lines);
    // A long burst leaves no turn in which the answers could arrive.
    if (thread.waitingBytes > MAX_QUEUED_BYTES) readAnswers(thread);
    if (thread.waitingBytes > MAX_QUEUED_BYTES)
      return this.lose('queue-full', lines, 'it does not keep up');
    const bytes = Buffer.byteLength(batch);
    thread.waiting.push({ bytes, lines });
    thread.waitingBytes += bytes;
    thread.port.postMessage(batch);
  }

  /** Resolves when the transport has taken every line. It may hold them for a batch of its own. */
  async drain(): Promise<void> {
    while (this.thread?.waiting.length) await sleep(1, undefined, { ref: false });
  }

  /** Lets the transport deliver what it holds, while the app's other work goes on. */
  async close(): Promise<void> {
    const thread = this.end();
    if (thread) await once(thread.worker, 'exit').catch(() => {});
  }

  /** As the process exits, nothing but waiting on the spot gets the last lines out. */
  finish(): void {
    const thread = this.isEnding ? undefined : this.end();
    if (thread) Atomics.wait(thread.closed, 0, 0, EXIT_TIMEOUT_MS);
    if (this.thread) this.stopped(this.thread, 'shutdown', 'the app shut down first');
  }

  private end(): Thread | undefined {
    this.isEnding = true;
    this.thread?.port.postMessage(null);
    return this.thread;
  }

  private start(): Thread {
    const { port1: port, port2 } = new MessageChannel();
    const closed = new Int32Array(new SharedArrayBuffer(4));
    // Transports look for their options, and for this flag, under this name.
    const workerData = { ...this.settings.options, pinoWillSendConfig: true };
    const worker = untraced(
      () =>
        new Worker(TRANSPORT_WORKER, {
          eval: true,
          execArgv: [],
          resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
          workerData: { url: this.url, workerData, port: port2, closed },
          transferList: [port2],
        }),
    );
    const thread: Thread = { worker, port, closed, waiting: [], waitingBytes: 0, taken: 0 };
    worker.postMessage({ code: 'PINO_CONFIG', config: PINO_CONFIG });
    worker.on('error', (error) => this.stopped(thread, 'write-failed', describeFailure(error)));
    worker.on('exit', () => this.stopped(thread, 'write-failed', 'its thread ended')).unref();
    port.on('message', (taken: number) => noteTaken(thread, taken)).unref();
    return thread;
  }

  private stopped(thread: Thread, reason: string, why: string): void {
    if (this.thread !== thread) return;
    this.thread = undefined;
    this.restartAt = performance.now() + RESTART_AFTER_MS;
    readAnswers(thread);
    thread.port.close();
    void thread.worker.terminate();
    const count = thread.waiting.reduce((sum, { lines }) => sum + lines, 0);
    if (count > 0 || !this.isEnding) this.lose(reason, count, why);
  }

  private lose(reason: string, count: number, why: string): void {
    this.losses.reportUndelivered('logs', this.settings.target, reason, { count, why });
  }
}

function noteTaken(thread: Thread, taken: number): void {
  for (const { bytes } of thread.waiting.splice(0, taken - thread.taken))
    thread.waitingBytes -= bytes;
  thread.taken = Math.max(thread.taken, taken);
}

function readAnswers(thread: Thread): void {
  for (let answer; (answer = receiveMessageOnPort(thread.port));)
    noteTaken(thread, answer.message as number);
}

/** A transport is the app's package, so it is looked for from the app's folder. */
function resolveTarget(target: string): string {
  if (target.startsWith('file:')) return target;
  const manifest = join(findAppManifest()?.directory ?? process.cwd(), 'package.json');
  try {
    return pathToFileURL(createRequire(manifest).resolve(target)).href;
  } catch {
    throw new InvalidOptionsError(
      `logging.transport.target is '${target}', but must be an installed package or the path of a module`,
    );
  }
}
