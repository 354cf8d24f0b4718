export { CorrelationInterceptor } from './correlation.interceptor.js';
export { LatencyInterceptor } from './latency.interceptor.js';
