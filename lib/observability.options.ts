import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import * as v from 'valibot';
import {
  type ActuatorOptions,
  actuatorSchema,
  actuatorVariables,
} from './actuator/actuator.options.js';
import { resolveOptions, type ResolvedOptions } from './config/resolve-options.js';
import { type EntriesOf, group, list, textOrPattern } from './config/schema.js';
import { type ServiceOptions, serviceSchema, serviceVariables } from './config/service.options.js';
import { type CorrelationOptions, correlationSchema } from './context/correlation.options.js';
import { type HealthOptions, healthSchema, healthVariables } from './health/health.options.js';
import { type LoggingOptions, loggingSchema, loggingVariables } from './logging/logging.options.js';
import { type MetricsOptions, metricsSchema, metricsVariables } from './metrics/metrics.options.js';
import { type TracingOptions, tracingSchema, tracingVariables } from './tracing/tracing.options.js';

/** Every option is optional, and environment variables beat them all. */
export interface ObservabilityOptions {
  /** How the service names itself. */
  service?: ServiceOptions;
  /** Paths that get no request line and no span. The actuator's never do. */
  ignorePaths?: (string | RegExp)[];
  /** Host names that are sent ids and baggage. Default: all. */
  propagateTo?: (string | RegExp)[];
  /** Where the correlation id comes from. */
  correlation?: CorrelationOptions;
  /** Levels, formats, masking and destinations. */
  logging?: LoggingOptions;
  /** Common tags, distributions, limits and OTLP push. */
  metrics?: MetricsOptions;
  /** Sampling, propagation, baggage and exporters. */
  tracing?: TracingOptions;
  /** Downstream services, groups, probes and draining. */
  health?: HealthOptions;
  /** Where the endpoints are served, which ones, and to whom. */
  actuator?: ActuatorOptions;
}

/** What `useClass` and `useExisting` of `forRootAsync` implement. */
export interface ObservabilityOptionsFactory {
  createObservabilityOptions(): ObservabilityOptions | Promise<ObservabilityOptions>;
}

/** Options of `forRootAsync`: one of `useFactory`, `useClass` and `useExisting`. */
export interface ObservabilityAsyncOptions extends Pick<ModuleMetadata, 'imports'> {
  /** The providers that `useFactory` is called with. */
  inject?: FactoryProvider['inject'];
  /** Returns the options. */
  useFactory?: (...injected: never[]) => ObservabilityOptions | Promise<ObservabilityOptions>;
  /** A class that is made for the purpose, and asked for the options. */
  useClass?: Type<ObservabilityOptionsFactory>;
  /** A provider from `imports` that is asked for the options. */
  useExisting?: Type<ObservabilityOptionsFactory>;
}

const schema = group({
  service: serviceSchema,
  ignorePaths: v.optional(list(textOrPattern), []),
  propagateTo: v.optional(list(textOrPattern)),
  correlation: correlationSchema,
  logging: loggingSchema,
  metrics: metricsSchema,
  tracing: tracingSchema,
  health: healthSchema,
  actuator: actuatorSchema,
} satisfies EntriesOf<ObservabilityOptions>);

const variables = [
  ...serviceVariables,
  ...loggingVariables,
  ...metricsVariables,
  ...tracingVariables,
  ...healthVariables,
  ...actuatorVariables,
];

export type Settings = v.InferOutput<typeof schema>;

export function resolveSettings(
  options: unknown,
  environment = process.env,
): ResolvedOptions<Settings> {
  const resolved = resolveOptions(schema, options ?? {}, variables, environment);
  const { metrics, actuator } = resolved.settings;
  // Spring Boot Admin draws its memory, thread and GC panels from the JVM's meter names.
  metrics.jvmAliases ??= actuator.admin !== undefined;
  return resolved;
}
