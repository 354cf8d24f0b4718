export { MeterRegistry } from './meter-registry.js';
export type {
  Counter,
  DistributionOptions,
  DistributionSummary,
  Gauge,
  LongTask,
  LongTaskTimer,
  MeterFilter,
  MeterId,
  MeterOptions,
  MeterReader,
  MeterType,
  SummaryOptions,
  Tags,
  Timer,
  TimerOptions,
} from './meter.interface.js';
export type { MetricsOptions, MetricsOtlpOptions } from './metrics.options.js';
