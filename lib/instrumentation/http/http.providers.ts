import type { Provider } from '@nestjs/common';
import { HttpClientInstrumentation } from './http-client.instrumentation.js';
import { HttpServerInstrumentation } from './http-server.instrumentation.js';
import { RequestCloser } from './request-closer.js';
import { RequestLineHandler } from './request-line.handler.js';

export const httpProviders: Provider[] = [
  HttpServerInstrumentation,
  RequestCloser,
  HttpClientInstrumentation,
  RequestLineHandler,
];
