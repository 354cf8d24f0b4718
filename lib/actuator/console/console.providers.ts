import type { Provider } from '@nestjs/common';

export const consoleProviders: Provider[] = [];
