import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { SpanStartListener } from '../span-start-listener.js';

/** One back end. Queueing, batching, counting and logging are done for it, by `SpanQueue`. */
export interface SpanSender extends SpanStartListener {
  /** For messages, such as `Zipkin`. */
  readonly name: string;
  /** Rejects when the spans were lost, and settles within a timeout. One call runs at a time. */
  send(spans: ReadableSpan[]): Promise<void>;
  /** Called after the last `send`. */
  close?(): Promise<unknown>;
}
