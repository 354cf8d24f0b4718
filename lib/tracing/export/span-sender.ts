import type { ReadableSpan } from '@opentelemetry/sdk-trace';

/** The part of a batch that a back end received and refused. */
export interface Rejection {
  readonly count: number;
  readonly why: string;
}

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
