import type { Provider } from '@nestjs/common';
import { LogfileEndpoint } from './logfile.endpoint.js';
import { LoggersEndpoint } from './loggers.endpoint.js';

export const loggingEndpointProviders: Provider[] = [LogfileEndpoint, LoggersEndpoint];
