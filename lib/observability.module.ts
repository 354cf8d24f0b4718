import { type DynamicModule, Module } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import {
  actuatorControllers,
  actuatorExports,
  actuatorProviders,
} from './actuator/actuator.providers.js';
import { contextProviders } from './context/context.providers.js';
import { healthExports, healthImports, healthProviders } from './health/health.providers.js';
import { instrumentationProviders } from './instrumentation/instrumentation.providers.js';
import { loggingImports, loggingProviders } from './logging/logging.providers.js';
import { metricsExports, metricsImports, metricsProviders } from './metrics/metrics.providers.js';
import type { ObservabilityAsyncOptions, ObservabilityOptions } from './observability.options.js';
import { observationExports, observationProviders } from './observation/observation.providers.js';
import { ObservabilityCoreModule } from './observability-core.module.js';
import { settingsProviders } from './settings.providers.js';
import { tracingProviders } from './tracing/tracing.providers.js';

/**
 * Structured logs, correlation ids, metrics, traces, health and `/actuator`. Import it once, in
 * the root module.
 *
 * @example
 * imports: [ObservabilityModule.forRoot()]
 */
@Module({})
export class ObservabilityModule {
  /** Sets the module up with fixed options. A bad one stops the boot. */
  static forRoot(options: ObservabilityOptions = {}): DynamicModule {
    return this.forRootAsync({ useFactory: () => options });
  }

  /** Sets the module up with options that come from other providers. */
  static forRootAsync(source: ObservabilityAsyncOptions): DynamicModule {
    return {
      module: ObservabilityCoreModule,
      global: true,
      imports: [
        ...(source.imports ?? []),
        DiscoveryModule,
        ...loggingImports(),
        ...metricsImports(),
        ...healthImports(),
      ],
      controllers: actuatorControllers(),
      providers: [
        ...settingsProviders(source),
        ...contextProviders,
        ...loggingProviders,
        ...metricsProviders,
        ...tracingProviders,
        ...healthProviders,
        ...observationProviders,
        ...instrumentationProviders,
        ...actuatorProviders,
      ],
      exports: [...metricsExports, ...healthExports, ...observationExports, ...actuatorExports],
    };
  }
}
