import type { Provider } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { ScheduledTasks } from '../observation/scheduled-tasks.js';
import { CorrelationInterceptor } from './correlation.interceptor.js';
import { httpProviders } from './http/http.providers.js';
import { GraphQlInstrumentation } from './integrations/graphql.instrumentation.js';
import { integrationsProvider } from './integrations.provider.js';
import { LatencyInterceptor } from './latency.interceptor.js';
import { Inbound } from './work/inbound.js';
import { Outbound } from './work/outbound.js';

export const instrumentationProviders: Provider[] = [
  ...httpProviders,
  Inbound,
  Outbound,
  ScheduledTasks,
  GraphQlInstrumentation,
  integrationsProvider,
  { provide: APP_INTERCEPTOR, useClass: CorrelationInterceptor },
  { provide: APP_INTERCEPTOR, useClass: LatencyInterceptor },
];
