import type { Provider } from '@nestjs/common';
import { HealthEndpoint } from './health.endpoint.js';

export const healthEndpointProviders: Provider[] = [HealthEndpoint];
