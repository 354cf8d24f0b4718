import type { DynamicModule, Provider } from '@nestjs/common';
import { AppMeterRegistry } from './app-meter-registry.js';
import { NodeMeters } from './built-in/node.meters.js';
import { ProcessMeters } from './built-in/process.meters.js';
import { StartupMeters } from './built-in/startup.meters.js';
import { MeterIds } from './meter-ids.js';
import { MeterRegistry } from './meter-registry.js';
import { MeterStore } from './meter-store.js';
import { OtlpPush } from './otlp/otlp-push.js';
import { ClientMetrics } from './prometheus/client-metrics.js';
import { activeResourcesProvider, prometheusModule } from './prometheus/client.js';

export const metricsImports = (): DynamicModule[] => [prometheusModule()];

export const metricsProviders: Provider[] = [
  MeterIds,
  MeterStore,
  { provide: MeterRegistry, useClass: AppMeterRegistry },
  ClientMetrics,
  activeResourcesProvider,
  NodeMeters,
  ProcessMeters,
  StartupMeters,
  OtlpPush,
];

export const metricsExports = [MeterRegistry];
