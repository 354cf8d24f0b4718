import type { Provider } from '@nestjs/common';

export const introspectionProviders: Provider[] = [];
