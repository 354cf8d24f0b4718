export { ApplicationHealth } from './application-health.js';
export {
  ApplicationAvailability,
  type LivenessState,
  type ReadinessState,
} from './availability.js';
export type { DownstreamOptions } from './downstream/downstream.options.js';
export { Health, type HealthStatus } from './health.js';
export { HealthIndicator } from './health-indicator.decorator.js';
export type { HealthReport } from './health-report.js';
export type {
  HealthGroupOptions,
  HealthOptions,
  HealthStatusOptions,
  HealthVisibility,
} from './health.options.js';
