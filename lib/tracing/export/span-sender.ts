import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { Rejection } from '../../context/rejection.js';

/** One back end. Queueing, batching, counting and logging are done for it, by `ExportQueue`. */
export interface Sender<Item> {
  /** For messages, such as `Zipkin`. */
  readonly name: string;
  /** Rejects when the items were lost, and settles within a timeout. One call runs at a time. */
  send(items: Item[]): Promise<Rejection | void>;
  /** Called after the last `send`. */
  close?(): unknown;
}

export type SpanSender = Sender<ReadableSpan>;
