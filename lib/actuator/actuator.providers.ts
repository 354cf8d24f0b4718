import type { Provider, Type } from '@nestjs/common';
import { ActuatorRoutes } from './actuator-routes.js';
import { ActuatorController } from './actuator.controller.js';
import { Dispatcher } from './dispatcher.js';
import { EndpointRegistry } from './endpoint-registry.js';
import { HealthEndpoint } from './endpoints/health/health.endpoint.js';
import { InfoEndpoint } from './endpoints/info/info.endpoint.js';
import { MetricsEndpoint } from './endpoints/metrics/metrics.endpoint.js';
import { PrometheusEndpoint } from './endpoints/metrics/prometheus.endpoint.js';
import { Exposure } from './exposure.js';

export const actuatorControllers = (): Type[] => [ActuatorController];

export const actuatorProviders: Provider[] = [
  ActuatorRoutes,
  Dispatcher,
  EndpointRegistry,
  Exposure,
  HealthEndpoint,
  InfoEndpoint,
  MetricsEndpoint,
  PrometheusEndpoint,
];

export const actuatorExports = [];
