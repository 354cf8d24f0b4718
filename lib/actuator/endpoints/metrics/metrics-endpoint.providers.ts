import type { Provider } from '@nestjs/common';
import { MetricsEndpoint } from './metrics.endpoint.js';
import { PrometheusEndpoint } from './prometheus.endpoint.js';

export const metricsEndpointProviders: Provider[] = [MetricsEndpoint, PrometheusEndpoint];
