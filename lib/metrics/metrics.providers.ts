import type { DynamicModule, Provider } from '@nestjs/common';
import { MeterRegistry } from './meter-registry.js';
import { MeterStore } from './meter-store.js';
import { prometheusModule } from './prometheus-client.js';

export const metricsImports = (): DynamicModule[] => [prometheusModule()];

export const metricsProviders: Provider[] = [MeterStore, MeterRegistry];

export const metricsExports = [MeterRegistry];
