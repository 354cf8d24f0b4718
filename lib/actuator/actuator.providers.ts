import type { Provider, Type } from '@nestjs/common';
import { Gatekeeper } from './access/gatekeeper.js';
import { ActuatorPaths } from './actuator-paths.js';
import { AdminClient } from './admin/admin-client.js';
import { Registration } from './admin/registration.js';
import { AuditEventRepository } from './audit/audit-event.repository.js';
import { auditProviders } from './audit/audit.providers.js';
import { ActuatorController } from './actuator.controller.js';
import { Dispatcher } from './dispatcher.js';
import { EndpointRegistry } from './endpoint-registry.js';
import { consoleProviders } from './console/console.providers.js';
import { healthEndpointProviders } from './endpoints/health/health-endpoint.providers.js';
import { infoProviders } from './endpoints/info/info.providers.js';
import { introspectionProviders } from './endpoints/introspection/introspection.providers.js';
import { loggingEndpointProviders } from './endpoints/logging/logging-endpoint.providers.js';
import { metricsEndpointProviders } from './endpoints/metrics/metrics-endpoint.providers.js';
import { schedulingEndpointProviders } from './endpoints/scheduling/scheduling-endpoint.providers.js';
import { Exposure } from './exposure.js';
import { ShutdownEndpoint } from './shutdown.endpoint.js';
import { ActuatorRoutes } from './transport/actuator-routes.js';
import { ManagementServer } from './transport/management-server.js';
import { NodeTransport } from './transport/node-transport.js';

export const actuatorControllers = (): Type[] => [ActuatorController];

export const actuatorProviders: Provider[] = [
  ActuatorPaths,
  ActuatorRoutes,
  AdminClient,
  Dispatcher,
  EndpointRegistry,
  Exposure,
  Gatekeeper,
  ManagementServer,
  NodeTransport,
  Registration,
  ShutdownEndpoint,
  ...auditProviders,
  ...consoleProviders,
  ...healthEndpointProviders,
  ...infoProviders,
  ...introspectionProviders,
  ...loggingEndpointProviders,
  ...metricsEndpointProviders,
  ...schedulingEndpointProviders,
];

export const actuatorExports = [AuditEventRepository];
