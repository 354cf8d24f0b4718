import { trace } from '@opentelemetry/api';
import { ParentBasedSampler, type SpanProcessor } from '@opentelemetry/sdk-trace';
import { AppLocal } from '../context/app-local.js';
import { SharedResource } from '../context/shared-resource.js';
import { RateLimitSampler } from './rate-limit-sampler.js';
import type { SpanPipeline } from './span-pipeline.js';

export const spanPipelines = new AppLocal<SpanPipeline>();

const owners = new WeakMap<object, SpanPipeline | undefined>();

/** OpenTelemetry has one provider for the process, so its spans are sorted by app here. */
const router: SpanProcessor = {
  onStart: (span, parent) => owners.set(span, spanPipelines.current(parent)),
  onEnd: (span) => owners.get(span)?.accept(span),
  forceFlush: () => Promise.resolve(),
  shutdown: () => Promise.resolve(),
};

let sdk: SharedResource | undefined;

/** Starts the SDK if no other app has, and returns the function that lets go of it. */
export async function acquireSdk(): Promise<() => void> {
  const { NodeSDK } = await import('@opentelemetry/sdk-node');
  sdk ??= new SharedResource(() => {
    new NodeSDK({
      // Left to itself, the SDK exports to localhost and records the command line.
      autoDetectResources: false,
      metricReaders: [],
      logRecordProcessors: [],
      contextManager: null as never,
      textMapPropagator: null,
      sampler: new ParentBasedSampler({ root: new RateLimitSampler(100) }),
      spanProcessors: [router],
    }).start();
    return () => trace.disable();
  });
  return sdk.acquire();
}
