import type { Provider } from '@nestjs/common';
import { HealthGauges } from './health-gauges.js';
import { HealthEndpoint } from './health.endpoint.js';

export const healthEndpointProviders: Provider[] = [HealthEndpoint, HealthGauges];
