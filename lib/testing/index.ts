export { recordTelemetry } from './record-telemetry.js';
export type { LogLine, Measurements, RecordedTelemetry } from './recorded-telemetry.interface.js';
