import type { Provider } from '@nestjs/common';

export const loggingEndpointProviders: Provider[] = [];
