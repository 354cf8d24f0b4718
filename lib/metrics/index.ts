export { MeterRegistry } from './meter-registry.js';
export type { Counter, MeterOptions, Tags, Timer } from './meter.interface.js';
export type { MetricsOptions } from './metrics.options.js';
