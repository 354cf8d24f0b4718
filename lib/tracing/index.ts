export type { FinishedSpan, SpanHandler } from './span-handler.js';
export type { TracingOptions } from './tracing.options.js';
