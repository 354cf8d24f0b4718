import type { Provider } from '@nestjs/common';
import { ScheduledTasksEndpoint } from './scheduled-tasks.endpoint.js';

export const schedulingEndpointProviders: Provider[] = [ScheduledTasksEndpoint];
