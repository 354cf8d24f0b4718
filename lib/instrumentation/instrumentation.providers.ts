import type { Provider } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { CorrelationInterceptor } from './correlation.interceptor.js';
import { httpProviders } from './http/http.providers.js';
import { LatencyInterceptor } from './latency.interceptor.js';

export const instrumentationProviders: Provider[] = [
  ...httpProviders,
  { provide: APP_INTERCEPTOR, useClass: CorrelationInterceptor },
  { provide: APP_INTERCEPTOR, useClass: LatencyInterceptor },
];
