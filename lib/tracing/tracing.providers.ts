import type { Provider } from '@nestjs/common';
import { trace } from '@opentelemetry/api';
import { Service } from '../config/service.options.js';
import { Shutdown } from '../context/shutdown.js';
import { acquireSdk, spanPipelines } from './sdk.js';
import { SpanPipeline } from './span-pipeline.js';
import { Tracing } from './tracing.js';
import { TRACING_SETTINGS, type TracingSettings } from './tracing.options.js';

async function startTracing(
  settings: TracingSettings,
  pipeline: SpanPipeline,
  service: Service,
  shutdown: Shutdown,
): Promise<Tracing> {
  if (!settings.enabled) return new Tracing(undefined);
  shutdown.onRelease(await acquireSdk());
  shutdown.onRelease(spanPipelines.bind(service, pipeline));
  await pipeline.startExporters();
  return new Tracing(trace.getTracer('nestjs-actuator'));
}

export const tracingProviders: Provider[] = [
  SpanPipeline,
  {
    provide: Tracing,
    inject: [TRACING_SETTINGS, SpanPipeline, Service, Shutdown],
    useFactory: startTracing,
  },
];
