import type { Provider } from '@nestjs/common';
import { MeterHandler } from './handlers/meter.handler.js';
import { TracingHandler } from './handlers/tracing.handler.js';
import { Observer } from './observer.js';

export const observationProviders: Provider[] = [Observer, MeterHandler, TracingHandler];

export const observationExports = [];
