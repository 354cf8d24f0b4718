export type { SpanBatchOptions, ZipkinOptions } from './export/export.options.js';
export type { PinpointOptions } from './pinpoint/pinpoint.options.js';
export type {
  BaggageOptions,
  PropagationFormat,
  PropagationOptions,
} from './propagation/propagation.options.js';
export type {
  SamplingFunction,
  SamplingOptions,
  SamplingRequest,
  SamplingRule,
} from './sampling/sampling.options.js';
export type { SkyWalkingOptions } from './skywalking/skywalking.options.js';
export type { FinishedSpan, SpanHandler } from './span-handler.js';
export type {
  HttpSpanAttributes,
  OutgoingHttpCall,
  ReportedService,
  TracingOptions,
} from './tracing.options.js';
