export { Health, type HealthStatus } from './health.js';
export { HealthIndicator } from './health-indicator.decorator.js';
export type { HealthOptions } from './health.options.js';
