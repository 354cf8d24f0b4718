import type { Provider } from '@nestjs/common';

export const schedulingEndpointProviders: Provider[] = [];
