import type { Provider } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { ScheduledTasks } from '../observation/scheduled-tasks.js';
import { CorrelationInterceptor } from './correlation.interceptor.js';
import { httpProviders } from './http/http.providers.js';
import { BullMqInstrumentation } from './integrations/bullmq.instrumentation.js';
import { GraphQlInstrumentation } from './integrations/graphql.instrumentation.js';
import { ScheduleInstrumentation } from './integrations/schedule.instrumentation.js';
import { webSocketsInstrumentation } from './integrations/websockets.instrumentation.js';
import { LatencyInterceptor } from './latency.interceptor.js';
import { microservicesProviders } from './microservices/microservices.providers.js';
import { AppClasses } from './work/app-classes.js';
import { Inbound } from './work/inbound.js';
import { Outbound } from './work/outbound.js';
import { Patches } from './work/patches.js';

export const instrumentationProviders: Provider[] = [
  ...httpProviders,
  AppClasses,
  Patches,
  Inbound,
  Outbound,
  ...microservicesProviders,
  ScheduledTasks,
  ScheduleInstrumentation,
  BullMqInstrumentation,
  GraphQlInstrumentation,
  webSocketsInstrumentation,
  { provide: APP_INTERCEPTOR, useClass: CorrelationInterceptor },
  { provide: APP_INTERCEPTOR, useClass: LatencyInterceptor },
];
