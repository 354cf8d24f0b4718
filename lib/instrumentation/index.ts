export { CorrelationInterceptor } from './correlation.interceptor.js';
export { LatencyInterceptor } from './latency.interceptor.js';
export { injectContext, runInExtractedContext } from './propagation.js';
