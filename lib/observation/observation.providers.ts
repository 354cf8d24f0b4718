import type { Provider } from '@nestjs/common';
import { AppObservationRegistry } from './app-observation-registry.js';
import { DeclaredMeters } from './decorators/declared-meters.js';
import { MeterHandler } from './handlers/meter.handler.js';
import { TracingHandler } from './handlers/tracing.handler.js';
import { ObservationRegistry } from './observation-registry.js';
import { Observer } from './observer.js';
import { skywalkingLogsProvider } from './skywalking-logs.provider.js';
import { TelemetryMeters } from './telemetry.meters.js';

export const observationProviders: Provider[] = [
  Observer,
  MeterHandler,
  TracingHandler,
  { provide: ObservationRegistry, useClass: AppObservationRegistry },
  DeclaredMeters,
  TelemetryMeters,
  skywalkingLogsProvider,
];

export const observationExports = [ObservationRegistry];
