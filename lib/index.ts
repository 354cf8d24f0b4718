export { ObservabilityModule } from './observability.module.js';
export type {
  ObservabilityAsyncOptions,
  ObservabilityOptions,
  ObservabilityOptionsFactory,
} from './observability.options.js';
export type { Duration } from './config/duration.js';
export type { OtlpOptions } from './config/otlp.options.js';
export type { ServiceOptions } from './config/service.options.js';

export * from './actuator/index.js';
export * from './context/index.js';
export * from './health/index.js';
export * from './instrumentation/index.js';
export * from './logging/index.js';
export * from './metrics/index.js';
export * from './observation/index.js';
export * from './tracing/index.js';
