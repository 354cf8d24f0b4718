import type { Resource } from '@opentelemetry/resources';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { Losses } from '../../context/losses.js';
import type { SpanStartListener } from '../span-start-listener.js';
import type { BatchSettings } from './export.options.js';

/** Takes an app's finished spans to one back end. For most, it is just the queue. */
export interface SpanExporter extends SpanStartListener {
  readonly name: string;
  push(span: ReadableSpan): void;
  /** Told of a span that a handler dropped. */
  skip?(span: ReadableSpan): void;
  flush(): Promise<void>;
  abandon(): void;
}

export interface ExportSetup {
  readonly resource: () => Resource;
  readonly batch: BatchSettings;
  readonly losses: Losses;
}
