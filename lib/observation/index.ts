export { Counted, type CountedOptions } from './decorators/counted.decorator.js';
export { Observed, type ObservedOptions } from './decorators/observed.decorator.js';
export type { TelemetryDecorator } from './decorators/telemetry-decorator.interface.js';
export { Timed, type TimedOptions } from './decorators/timed.decorator.js';
export { Traced, type TracedOptions } from './decorators/traced.decorator.js';
export { ObservationRegistry } from './observation-registry.js';
export type {
  Observation,
  ObservationContext,
  ObservationConvention,
  ObservationHandler,
  ObservationOptions,
  ObservationPredicate,
} from './observation.interface.js';
